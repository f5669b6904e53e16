"""Writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from pathlib import Path

from jaxrisk.data.interrupts import uninterrupted


def write_atomically(path: str | os.PathLike[str], text: str | bytes) -> None:
    """Write bytes, or text as UTF-8. A link is followed, and a file that is replaced keeps its permissions."""
    content, path = text.encode(errors="replace") if isinstance(text, str) else text, Path(path)
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # A pipe or a device is written to, never replaced.
        return
    target = Path(os.path.realpath(path))
    if target.exists():
        target.open("ab").close()  # Renaming would replace even a read-only file.
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    with uninterrupted():
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
