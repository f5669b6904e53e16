"""The error cells of an xls workbook, which calamine gives as empty. The layouts are those of [MS-CFB] and [MS-XLS]."""

import re
import struct
from collections.abc import Iterator

import numpy as np

from jaxrisk.data.sources.workbook_packages import Faults

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_WORKBOOK_START = re.compile(rb"\x09\x08[\x08\x10]\0\0[\x05\x06]\x05\0")
# A BoolErr record that is an error, or a Formula record whose result is one: its row and column, then its code.
_ERROR_CELL = re.compile(rb"\x05\x02\x08\0(....)..(.)\x01|\x06\0.[\0-\x20](...\0)..\x02\0(.)...\xff\xff", re.DOTALL)
_SHEET, _END_OF_GLOBALS = 0x85, 0x0A


def xls_errors(data: bytes) -> list[Faults]:
    """For each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    starts = list(_sheet_starts(stream))
    faults: dict[int, Faults] = {start: {} for start in starts}
    for cell in _ERROR_CELL.finditer(stream, min(starts, default=len(stream))):
        (row, column), code = struct.unpack("<HH", cell[1] or cell[3]), ord(cell[2] or cell[4])
        if code in _ERRORS and column < 256:
            faults[max(start for start in starts if start <= cell.start())].setdefault(row, {})[column] = _ERRORS[code]
    return [faults[start] for start in starts]


def _workbook_stream(data: bytes) -> bytes:
    """The file is cut into sectors, and a table gives the one that follows each."""
    size, start = 1 << data[30], _WORKBOOK_START.search(data)
    if start is None:
        return b""
    sectors = np.frombuffer(data[size:] + bytes(-len(data) % size), "<u4").reshape(-1, size // 4)
    parts, more = np.frombuffer(data, "<u4", 109, 76).tolist(), int.from_bytes(data[68:72], "little")
    while more < len(sectors) and len(parts) < len(sectors):
        *listed, more = sectors[more].tolist()
        parts += listed
    following = sectors[[part for part in parts if part < len(sectors)]].ravel()[: len(sectors)].tolist()
    chain, sector = list[int](), start.start() // size - 1
    while 0 <= sector < len(following) and len(chain) < len(following):
        chain.append(sector)
        sector = following[sector]
    return sectors[chain].tobytes()[start.start() % size :]


def _sheet_starts(stream: bytes) -> Iterator[int]:
    at = 0
    while at + 8 <= len(stream):
        kind, length, start = struct.unpack_from("<HHI", stream, at)
        if kind == _END_OF_GLOBALS:
            return
        if kind == _SHEET:
            yield start
        at += 4 + length
