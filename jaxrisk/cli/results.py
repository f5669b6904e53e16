"""How a command hands over its results."""

import os
import shlex
import subprocess
import sys

from jaxrisk.cli.output import print_json, warn
from jaxrisk.report.contents import Contents
from jaxrisk.report.document import as_text


def command_line(*words: str) -> str:
    """The line that repeats a command in this platform's shell."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["jaxrisk", *words])


def show(contents: Contents, as_json: bool, *, full: bool = True) -> None:
    """Print the results, which hold their warnings. Standard error gets those too, unless it would show them twice."""
    warnings = contents.warnings
    if as_json:
        print_json(results := contents.results())
        warnings = results["warnings"]
    else:
        print(as_text(contents.in_order(full=full)))
    sys.stdout.flush()
    if as_json or not _one_destination():
        warn(warnings)


def _one_destination() -> bool:
    try:
        outputs = [os.fstat(stream.fileno()) for stream in (sys.stdout, sys.stderr)]
    except (OSError, ValueError):
        return False
    # Windows gives every pipe and console the number 0.
    return os.path.samestat(*outputs) if outputs[0].st_ino else sys.stdout.isatty() and sys.stderr.isatty()
