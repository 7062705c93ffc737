"""Progress of long steps, on standard error: a bar on a terminal, and plain lines in a log."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

Item = TypeVar("Item")

_LINE_EVERY_S = 5


@contextmanager
def reporting(step: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with how much is done, and of how much."""
    console, told_at = Console(stderr=True), time.monotonic()
    if console.is_terminal:
        with Progress(console=console, transient=True) as bar:
            task = bar.add_task(step, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return

    def print_line(done: int, total: int) -> None:
        nonlocal told_at
        if done == total or time.monotonic() - told_at >= _LINE_EVERY_S:
            console.out(f"{step}: {done}/{total}", highlight=False)
            told_at = time.monotonic()

    yield print_line


def track(items: Iterable[Item], step: str, total: int) -> Iterator[Item]:
    with reporting(step) as report:
        for done, item in enumerate(items, 1):
            yield item
            report(done, total)
