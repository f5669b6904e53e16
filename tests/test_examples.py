"""Runs every example in the docstrings, the README and the manual."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import jaxrisk
from jaxrisk.cli.app import app

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
PAGES = [
    path
    for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    if re.search(r"^(```python|jaxrisk )", path.read_text(encoding="utf-8"), re.MULTILINE)
]
SLOW_PAGES = {"README.md", "ensembles.md", "spells.md"}
MODULES = [
    module.name
    for module in pkgutil.walk_packages(jaxrisk.__path__, "jaxrisk.")
    if ">>>" in Path(importlib.util.find_spec(module.name).origin).read_text(encoding="utf-8")
]


@pytest.fixture(autouse=True)
def folder_with_the_data(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "calibration" / "data", tmp_path / "calibration" / "data")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES)) for page in sorted(PAGES)],
)
def test_page(page):
    """A page's blocks share one namespace and folder. A block with a title is a file for the blocks after it."""
    if "import numpyro" in page.read_text(encoding="utf-8"):
        pytest.importorskip("numpyro")  # CI runs this page where the manual is built.
    namespace = {"__name__": "__main__"}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python" and text.startswith(">>>"):
            examples = doctest.DocTestParser().get_doctest(text, namespace, page.name, str(page), 0)
            assert (
                doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples, clear_globs=False).failed
                == 0
            )
            namespace = examples.globs
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language in ("sh", "text"):
            for command in re.findall(r"^jaxrisk (.*)", text.replace("\\\n", " "), re.MULTILINE):
                quicker = ["--paths", "8192"] * command.startswith("report")
                result = CliRunner().invoke(app, [*shlex.split(command, comments=True), *quicker])
                assert result.exit_code == 0, f"jaxrisk {command}\n{result.output}"
