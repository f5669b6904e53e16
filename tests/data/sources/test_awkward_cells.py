"""Cells that a file holds correctly, but that libraries give wrongly or not at all."""

import datetime
import io
import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from odf import opendocument, table, text

from jaxrisk.data import read_claims


def parquet(columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "unused",
    [
        pa.array([1, 1_600_000_000_123_456_789], pa.timestamp("ns")),
        pa.array([datetime.datetime(9999, 12, 31, 23, 59)] * 2, pa.timestamp("us", "Asia/Tokyo")),
        pa.array([3_000_000, 0], pa.date32()),
        pa.array([1, 2], pa.time64("ns")),
        pa.array([2**62, 1], pa.duration("s")),
    ],
)
def test_parquet_times_beyond_pythons(totals, unused):
    content = parquet({"year": [2020, 2021], "paid": [5.0, 7.0], "loaded": unused})
    assert totals(content, date="year", amount="paid") == {"2020": 5, "2021": 7}


def test_parquet_times_keep_their_own_day(totals):
    times = pd.to_datetime(["2020-12-31 23:30:00.000000001", "2021-01-01 00:30:00.0"]).tz_localize("Asia/Tokyo")
    assert totals(parquet({"date": times, "paid": [5, 7]})) == {"2020": 5, "2021": 7}


@pytest.mark.parametrize("frequency", ["M", "Q", "Y", "Q-MAR", "Y-JUN", "D"])
@pytest.mark.parametrize("registered", [True, False])
def test_parquet_periods_read_as_their_frame_does(totals, frequency, registered):
    frame = pd.DataFrame({"period": pd.period_range("2019-11", periods=5, freq=frequency), "paid": [5, 9, 7, 8, 6]})
    content, expected = frame.to_parquet(), read_claims(frame)
    kind = pa.table(frame).schema.field("period").type
    if not registered:
        pa.unregister_extension_type("pandas.period")
    try:
        assert totals(content) == dict(zip(expected.periods, expected.totals, strict=True))
    finally:
        if not registered:
            pa.register_extension_type(kind)


@pytest.mark.parametrize("rows", [3, 900])
@pytest.mark.parametrize("as_formula", [False, True])
def test_error_cells_in_xls(refused, rows, as_formula):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Motor")
    sheet = book.add_sheet("Claims")
    for at, row in enumerate([["date", "paid"], *([f"2020-01-{at % 28 + 1:02}", 100 + at] for at in range(rows))]):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    sheet.write(rows + 1, 0, "2020-02-03")
    if as_formula:
        sheet.write(rows + 1, 1, xlwt.Formula("1/0"))
    else:
        sheet.row(rows + 1).set_cell_error(1, 0x07)
    book.save(file := io.BytesIO())
    unknown, error = (struct.pack("<BBBBHH", kind, 0, code, 0, 0, 0xFFFF) for kind, code in ((3, 0), (2, 7)))
    refused(file.getvalue().replace(unknown, error), f"'#DIV/0!' in row {rows + 2}")


@pytest.mark.parametrize(
    ("shown", "saved"),
    [("#N/A", {"valuetype": "float", "value": 0}), ("Err:502", {"valuetype": "string", "stringvalue": ""})],
)
def test_error_cells_in_ods(refused, shown, saved):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Claims")
    for cells in [["date", "paid"], ["2020-01-05", "5"], ["2020-03-07", shown], ["2020-12-09", "7"]]:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            attributes = {"formula": "of:=NA()", **saved} if cell == shown else {"valuetype": "string"}
            row.addElement(element := table.TableCell(**attributes))
            element.addElement(text.P(text=cell))
    book.spreadsheet.addElement(sheet)
    book.save(file := io.BytesIO())
    refused(file.getvalue(), f"'{shown}' in row 3")


def test_a_return_of_premium_is_set_against_the_rest(read, refused):
    content = "line,year,paid,premium\nA,2020,5,90\nB,2020,1,-15\nA,2021,6,80\nB,2021,2,20\n"
    claims = read(content, exposure="premium", exposure_per="row")
    assert claims.exposure.tolist() == [75, 100]
    assert any("negative in row 3" in warning for warning in claims.warnings)
    refused(content, "'-15' in row 3", exposure="premium", exposure_per="row", by="line")


@pytest.mark.parametrize("order", [1, -1])
def test_undated_losses_sorted_by_size(read, order):
    losses = np.random.default_rng(0).lognormal(7, 1.2, 40).round(2)
    assert read("loss\n" + "\n".join(map(str, losses))).warnings == ()
    content = "loss\n" + "\n".join(map(str, np.sort(losses)[::order]))
    assert "single losses" in read(content).warnings[0]
    assert not any("single" in warning for warning in read(content, date="none").warnings)


@pytest.mark.parametrize("date", ["2202-03-04", "04/03/2202", "22020304"])
def test_a_year_beyond_the_limit(refused, date):
    refused(f"date,paid\n2020-01-05,5\n{date},6\n2021-02-03,7\n", date, "from 1700 to 2199")
