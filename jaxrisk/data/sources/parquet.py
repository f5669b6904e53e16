"""Parquet files, read with pyarrow alone."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from jaxrisk.data import limits
from jaxrisk.data.cells.vocabulary import MONTHS
from jaxrisk.data.errors import ClaimsFileError, quoted
from jaxrisk.data.table import Row, Table, cell_text

_CHUNK = 10_000


def parquet_table(content: bytes) -> Table:
    try:
        import pyarrow.parquet
    except ImportError:
        raise ClaimsFileError("The file is Parquet, which needs pyarrow: pip install 'jaxrisk[parquet]'.") from None

    def rows() -> Iterator[Row]:
        with _parquet_errors():
            for batch in file.iter_batches(_CHUNK):
                yield from map(list, zip(*map(_cells, batch.columns, batch.schema), strict=True))

    with _parquet_errors():
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
    limits.check_bytes(sum(group.total_byte_size for group in groups), "The unpacked file")
    return Table(rows, names=list(map(cell_text, file.schema_arrow.names)), size=file.metadata.num_rows)


@contextmanager
def _parquet_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, OverflowError, NotImplementedError) as error:
        raise ClaimsFileError(f"The Parquet file is damaged or cut short: {quoted(str(error))}.") from error


def _cells(column: Any, field: Any) -> Row:
    """Python's own times have no nanoseconds and end with the year 9999, so times go by way of text."""
    import pyarrow

    marks = field.metadata or {}
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return _periods(column.storage.to_pylist(), field.type.freq)
    if marks.get(b"ARROW:extension:name") == b"pandas.period":  # as it is until pandas has registered the type
        return _periods(column.to_pylist(), json.loads(marks[b"ARROW:extension:metadata"])["freq"])
    try:
        if pyarrow.types.is_timestamp(field.type) or pyarrow.types.is_date(field.type):
            return [(text or "").partition(" ")[0] for text in column.cast(pyarrow.string()).to_pylist()]
    except pyarrow.ArrowException:  # Arrow may not know the time zone, which Python may.
        pass
    try:
        return list(map(cell_text, column.to_pylist()))
    except (ValueError, OverflowError):
        return [f"({field.type})"] * len(column)  # This is an error only if the column is used.


def _periods(numbers: list[int | None], frequency: str) -> Row:
    """pandas counts periods from 1970, and names the month in which its years end."""
    unit, _, end = frequency.partition("-")
    months, shift = {"M": 1, "Q": 3, "Y": 12, "A": 12}.get(unit), MONTHS.get(end.lower(), 12) - 12

    def text(number: int) -> str:
        if months is None:
            return str(np.datetime64(number, "D")) if unit == "D" else f"(a period of {frequency})"
        first = np.datetime64(number * months + shift, "M")
        if shift:
            return f"{first.astype('datetime64[D]')}/{(first + months).astype('datetime64[D]') - 1}"
        return str(first) if months == 1 else str(first)[:4] + f"Q{number % 4 + 1}" * (months == 3)

    return ["" if number is None else text(number) for number in numbers]
