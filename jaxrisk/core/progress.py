"""A progress bar for loops over batches."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_PATIENCE = 2.0  # Seconds.


def tracked(items: Sequence[Item], description: str, progress: bool | None) -> Iterator[Item]:
    """The items, with a bar on standard error. None shows it only on a terminal, once the work has proved long."""
    automatic = progress is None and sys.stderr is not None and sys.stderr.isatty()
    started, done = time.monotonic(), 0
    while done < len(items) and not (progress or (automatic and time.monotonic() - started > _PATIENCE)):
        yield items[done]
        done += 1
    if done < len(items):
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=automatic, redirect_stdout=False) as bar:
            bar.console.show_cursor()  # Ctrl-C leaves the program no chance to show it again.
            task = bar.add_task(description, total=len(items), completed=done)
            for item in items[done:]:
                yield item
                bar.advance(task)
