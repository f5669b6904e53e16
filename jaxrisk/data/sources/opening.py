"""Opening a source. A file's format is told by its content, never by its name."""

import hashlib
import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxrisk.data import limits
from jaxrisk.data.errors import ClaimsFileError, quoted
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.sources.delimited import delimited_table
from jaxrisk.data.sources.frames import frame_table
from jaxrisk.data.sources.parquet import parquet_table
from jaxrisk.data.sources.unpacking import read_all, unpacked
from jaxrisk.data.sources.workbooks import workbook_tables
from jaxrisk.data.table import Table

_OTHER_FORMATS = {
    rb"RD[ABX]\d\n|[XB]\n\0\0\0[\2\3]": "an R data file. Save the claims from R with write.csv",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar[\0 ]": "a 7-Zip, RAR, Zstandard or tar archive. Unpack it",
    rb"%PDF": "a PDF. Export the table as CSV or xlsx",
    rb"SQLite format": "an SQLite database. Export the claims as CSV",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the real file with git lfs pull",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_source(source: Any, options: Options, notes: Notes) -> tuple[str, str | None, list[Table]]:
    """A name to display, the checksum of a file, and the tables in the source."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise ClaimsFileError("There is no standard input to read.")
        name, content = "standard input", read_all(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        name, content = Path(source).name, _read_path(Path(source))
    elif isinstance(source, bytes | bytearray):
        name, content = "bytes", bytes(source)
    elif callable(getattr(source, "read", None)):
        path = getattr(source, "name", None)
        name, content = Path(path).name if isinstance(path, str) else "file object", read_all(source)
    else:
        name, table = frame_table(source)
        return name, None, [table]
    if isinstance(content, str):
        content, options = content.encode(errors="replace"), replace(options, encoding="utf-8")
    limits.check_bytes(len(content))
    checksum = hashlib.sha256(content).hexdigest()
    content = unpacked(unpacked(content))
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, content):
            raise ClaimsFileError(f"The file is {advice}.")
    if content.startswith(_WORKBOOKS):
        return name, checksum, workbook_tables(content, notes)
    if content.startswith(b"PAR1") and b"\0" in content:
        return name, checksum, [parquet_table(content)]
    return name, checksum, [delimited_table(content, options, notes)]


def _read_path(path: Path) -> bytes | str:
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return read_all(file)
    except OSError as error:
        raise ClaimsFileError(f"Cannot open {quoted(str(path), 200)}: {error.strerror}.") from error
