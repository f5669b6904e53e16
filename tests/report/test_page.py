import base64
import html
import io
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import openpyxl
import pytest

from jaxrisk.report import analyse
from jaxrisk.report.contents import Contents
from jaxrisk.report.document import Section, Table
from jaxrisk.report.workbook import workbook

FLOOD = Path(__file__).parents[2] / "calibration/data/us_flood.csv"
MARKUP = "<b id=x>$a_$</b>[red]\x1b[2J支払{{7*7}}"
NAME = "a&amp;b.csv" if os.name == "nt" else "<img src=x onerror=alert(1)>.csv"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / NAME
    path.write_text(FLOOD.read_text().replace("paid_usd_2025", MARKUP), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def report(source):
    return analyse(source, amount=2, resamples=200, paths=8192)


def test_markup_in_names_stays_text(report):
    shown, page = MARKUP.replace("\x1b", r"\x1b"), report.html()
    assert shown in str(report) and "\x1b" not in str(report)
    assert not re.search(r"<b |<img src=x|<script|\x1b|(src|srcset|href)=\"(?!data:)", page)
    pictures = [base64.b64decode(text) for text in re.findall(r'base64,([^"]+)', page)]
    labels = ["".join(ElementTree.fromstring(picture).itertext()) for picture in pictures]
    assert [shown in label for label in labels] == [True] * 4 + [False] * 2 + [True] * 6
    assert "Target 0.5%" in labels[-1] and "100.8bn" in labels[-1]


def test_the_workbook_has_numbers_with_formats_and_no_formula(report, tmp_path):
    report.write_xlsx(path := tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Answer", "Warnings", *report.tables, "Inputs"]
    for cell in (book["Answer"]["B2"], book["Capital"]["B3"]):
        assert (cell.value, cell.number_format) == (pytest.approx(report.capital, rel=1e-14), "#,##0")
    assert report.tables["Capital"].to_frame()["1 year"][0] == report.capital
    assert book["Warnings"]["A2"].value == report.warnings[0]

    hostile = ["=1+1", "{=SUM(A1)}", "https://example.invalid", "007"]
    table = Table("Lines", hostile, [hostile])
    contents = Contents(["=2"], ["=3"], lambda _: [Section("=4", [table])], dict, ["=5"], "=6", source="=7")
    book = openpyxl.load_workbook(io.BytesIO(workbook(contents)))
    assert [cell.value for cell in book["Lines"][3]][:4] == hostile
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s"}


def test_a_notebook_shows_the_page_in_a_frame(report):
    assert (
        html.unescape(re.fullmatch(r'<iframe [^<>]* srcdoc="([^"]*)"></iframe>', report._repr_html_())[1])
        == report.html()
    )


def test_the_page_is_not_written_over_the_input(report, source):
    before = source.read_bytes()
    with pytest.raises(ValueError, match="is the input file"):
        report.write_html(source)
    assert source.read_bytes() == before


def test_page_in_a_browser(report, tmp_path):
    # Chrome comes first: Ubuntu 24.04 lets it have a sandbox, and denies one to a Chromium from elsewhere.
    browser = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if browser is None:
        pytest.skip("Chromium is not on PATH, so the page is not opened in a browser")
    report.write_html(path := tmp_path / "page.html")
    # The page runs no script, so a frame around it reads what the browser made of it.
    frame = path.with_name("frame.html")
    frame.write_text("""<iframe src="page.html" width="390" onload="
        const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
        const folded = !all('details')[0].open; all('details')[0].open = true;
        document.body.textContent = encodeURIComponent(JSON.stringify({folded,
            headings: all('h2').map(one => one.textContent), source: all('header p')[0].textContent,
            drawn: all('img').map(one => one.naturalWidth / one.width), injected: all('#x').length,
            cut: all('.table').filter(one => one.scrollWidth > one.clientWidth).length,
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth}))"></iframe>""")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
        frame.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    seen = json.loads(unquote(re.search(r"<body>(.*)</body>", dom, re.S)[1]))
    assert (seen["headings"][:2], seen["headings"][-1]) == (["Answer", "Warnings"], "Settings")
    assert (seen["source"], seen["injected"], seen["cut"], seen["overflow"]) == (NAME, 0, 0, 0)
    # No picture is shrunk much, so its text keeps its size.
    assert seen["folded"] and len(seen["drawn"]) == 6 and all(0.8 < shrinkage < 1.1 for shrinkage in seen["drawn"])
