"""Ctrl-C ends the program quietly, and leaves whole files."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

PROGRAM = """
import gc, os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
interrupt = lambda *_: os.kill(os.getpid(), signal.SIGINT)
{moment}
main()
"""
MOMENTS = {
    "importing": """from _jaxrisk_program import main
sys.addaudithook(lambda _, about: "jax" in about[:1] and interrupt())""",
    # Python prints an exception that is raised in such a callback, and carries on.
    "collecting": """from jaxrisk.cli import main
sys.addaudithook(lambda _, about: 'typer' in about[:1] and (gc.callbacks.append(interrupt), gc.collect()))""",
    "writing": """from jaxrisk.cli import app, main
from jaxrisk.data.writing import write_atomically
os.fsync, app.app = interrupt, lambda *_, **__: (write_atomically(sys.argv[1], "new"), print("went on"))""",
}


@pytest.mark.parametrize(("moment", "left"), [("importing", "old"), ("collecting", "old"), ("writing", "new")])
def test_ctrl_c_stops_the_program_quietly_with_files_intact(tmp_path, moment, left):
    (page := tmp_path / "page.html").write_text("old")
    command = [sys.executable, "-c", PROGRAM.format(moment=MOMENTS[moment]), page]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGINT, "", "")
    assert [path.read_text() for path in tmp_path.iterdir()] == [left]
