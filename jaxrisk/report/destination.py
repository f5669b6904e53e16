"""Where an output file may go."""

import os
import sys
from pathlib import Path

from jaxrisk.data.errors import quoted


def check_output(option: str, path: str | None, *inputs: object) -> None:
    """Refuse, before any work is done, an output file that is one of the inputs or that has nowhere to go."""
    if path is None:
        return
    target, subject = Path(path), f"{option} {quoted(path, 200)}"
    if path == "-" or target.is_dir():
        raise ValueError(f"{subject} must name a file")
    if not target.parent.is_dir():
        raise ValueError(f"{subject} is in a folder that does not exist")
    if target.exists() and any(isinstance(source, str) and _is_input(target, source) for source in inputs):
        raise ValueError(f"{subject} is the input file, which would be lost. Give another name")


def _is_input(target: Path, source: str) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source))
    except (OSError, ValueError):
        return False
