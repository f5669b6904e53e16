"""Python warnings that point at the user's own line."""

import inspect
import warnings


def warn(message: str) -> None:
    """Issue a `UserWarning` from the nearest caller outside the library, so that each such line shows it once."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("jaxrisk."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
