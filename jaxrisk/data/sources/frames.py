"""Arrays and data frames, recognised by what they can do, so that no data-frame library is needed."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from jaxrisk.data.cells.dates import is_date
from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.table import SAMPLE_ROWS, Row, StoredNumber, Table, cell_text

_CHUNK = 10_000


def frame_table(source: Any) -> tuple[str, Table]:
    """A name to display, and the table."""
    if callable(getattr(source, "collect", None)):  # a lazy frame
        source = source.collect()
    if columns := _named_columns(source):
        names = [" ".join(_texts(name)).strip() if isinstance(name, tuple) else cell_text(name) for name, _ in columns]
        is_series = len(columns) == 1 and getattr(source, "ndim", 2) == 1
        return "data frame", _table([_sliceable(values) for _, values in columns], names, bare_array=is_series)
    if isinstance(source, Set) or not (isinstance(source, Iterable) or hasattr(source, "__array__")):
        raise ClaimsFileError(
            f"Cannot read claims from {type(source).__name__}. Pass a path, a file object, an array or a data frame."
        )
    values = _sliceable(source)
    if len(values) == 0:
        raise ClaimsFileError("The array or data frame is empty.")
    if getattr(values, "ndim", 1) > 2:
        raise ClaimsFileError(f"The array has {values.ndim} dimensions. Pass totals, or rows of dates and amounts.")
    if getattr(values, "shape", ())[1:] == (1,):
        values = values[:, 0]
    if isinstance(values[0], Mapping):
        keys = dict.fromkeys(key for record in values for key in record)
        return frame_table({key: [record.get(key) for record in values] for key in keys})
    if isinstance(values[0], list | tuple | np.ndarray):
        return "array", Table(lambda: (_texts(row if np.iterable(row) else [row]) for row in values), size=len(values))
    return "array", _table([values], ["amount"], bare_array=True)


def chainladder_frame(source: Any) -> Any:
    """A row for each origin and stage if the source is a ``Triangle`` of chainladder, and otherwise None."""
    if not (hasattr(type(source), "latest_diagonal") and hasattr(source, "is_cumulative")):
        return None
    return source.to_frame(keepdims=True, origin_as_datetime=True).reset_index(drop=source.shape[0] == 1)


def _named_columns(source: Any) -> list[tuple[Any, Any]]:
    if isinstance(source, Mapping):
        if {"columns", "data"} <= source.keys():  # to_dict("split")
            return list(zip(source["columns"], zip(*source["data"], strict=True), strict=False)) + _key_column(
                source.get("index", [])
            )
        if source and all(isinstance(values, Mapping) for values in source.values()):
            return _nested_columns(source)
        if all(np.iterable(values) and not isinstance(values, str) for values in source.values()):
            return list(source.items())
        return [("period", list(source)), ("amount", list(source.values()))]
    if hasattr(source, "iloc"):
        columns = list(source.items()) if source.ndim == 2 else [(source.name or "amount", source)]
        taken = [name for name, _ in columns if name is not None]
        levels = [(source.index.get_level_values(at), name) for at, name in enumerate(source.index.names)]
        return columns + [column for keys, name in levels if name not in taken for column in _key_column(keys, name)]
    names = getattr(getattr(source, "dtype", None), "names", None) or getattr(source, "column_names", None)
    return [(name, source[name]) for name in names or getattr(source, "columns", ())]


def _nested_columns(source: Mapping[Any, Mapping[Any, Any]]) -> list[tuple[Any, Any]]:
    """``to_dict()`` gives each column as a mapping from the index, and ``to_dict("index")`` each row from the names."""
    outer, inner = list(source), list(dict.fromkeys(key for values in source.values() for key in values))
    named = [all(isinstance(key, str) and not is_date(key) for key in keys) for keys in (outer, inner)]
    if named == [False, True]:
        return [(name, [row.get(name) for row in source.values()]) for name in inner] + _key_column(outer)
    return [(name, list(map(column.get, inner))) for name, column in source.items()] + _key_column(inner)


def _key_column(keys: Any, name: Any = None) -> list[tuple[Any, Any]]:
    """An index as a column if it says something, which row numbers left by a filter do not."""
    texts = _texts(keys[:SAMPLE_ROWS])
    if name is None and all(isinstance(text, StoredNumber) for text in texts):
        return [("period", keys)] if texts and min(keys) >= 1900 and max(keys) <= 2100 else []
    return [(name if name is not None else "period" if all(map(is_date, texts)) else "index", keys)]


def _sliceable(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        return np.atleast_1d(values.A if isinstance(values, np.matrix) else values)
    if hasattr(values, "to_pylist"):
        return values.to_pylist()
    if hasattr(values, "to_list"):
        # NumPy would move dates that have a time zone to UTC, and so perhaps to another period.
        return np.asarray(values) if isinstance(values.dtype, np.dtype) else values.to_list()
    return np.atleast_1d(np.asarray(values)) if hasattr(values, "__array__") else list(values)


def _table(columns: list[Any], names: Row, bare_array: bool = False) -> Table:
    lengths = sorted({len(column) for column in columns})
    if len(lengths) > 1:
        raise ClaimsFileError(f"The columns differ in length, from {lengths[0]} to {lengths[-1]} values.")

    def rows() -> Iterator[Row]:
        for at in range(0, lengths[0], _CHUNK):
            yield from map(list, zip(*(_texts(column[at : at + _CHUNK]) for column in columns), strict=True))

    return Table(rows, names=names, bare_array=bare_array, size=lengths[0])


def _texts(values: Any) -> Row:
    if isinstance(values, np.ndarray):
        # Without this, tolist gives nanoseconds as integers and months as their first days.
        values = (np.datetime_as_string(values) if values.dtype.kind == "M" else values).tolist()
    return list(map(cell_text, values))
