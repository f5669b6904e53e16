import base64
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from jaxrisk.report import analyse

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
    return analyse(source, amount=2, resamples=200)


def test_markup_in_names_stays_text(report):
    shown, page = MARKUP.replace("\x1b", r"\x1b"), report.html()
    assert shown in str(report) and "\x1b" not in str(report)
    assert not re.search(r"<b |<img src=x|<script|\x1b|(src|srcset|href)=\"(?!data:)", page)
    pictures = [base64.b64decode(text) for text in re.findall(r'base64,([^"]+)', page)]
    labels = ["".join(ElementTree.fromstring(picture).itertext()) for picture in pictures]
    assert [shown in label for label in labels] == [True] * 10
    assert pictures[2].count(b"opacity: 0.13") == 1
    assert "Target 0.5%" in labels[2] and "100.8bn" in labels[2]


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
        document.body.textContent = encodeURIComponent(JSON.stringify({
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
    assert len(seen["drawn"]) == 5 and all(0.8 < shrinkage < 1.1 for shrinkage in seen["drawn"])
