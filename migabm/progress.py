"""Progress on standard error. Silent unless switched on, as the command line does."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

log = logging.getLogger("migabm")


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, with a bar on a terminal and one line elsewhere, if the log shows information."""
    if log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import track as bar

        yield from bar(items, escape(description), total, console=Console(stderr=True), transient=True)
    else:
        log.info("%s ...", description)
        yield from items


@contextmanager
def quietly(warnings: bool = True) -> Iterator[None]:
    """Keep the progress of many small runs out of the log, and their `warnings` too if those are old news."""
    level = log.level
    log.setLevel(max(log.getEffectiveLevel(), logging.WARNING if warnings else logging.ERROR))
    try:
        yield
    finally:
        log.setLevel(level)
