"""Progress and warnings, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_STEPS = 10


def tell(line: str) -> None:
    print(f"sentinel: {line}", file=sys.stderr, flush=True)


@contextmanager
def progress_on_stderr(title: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total): a bar on a terminal, and a line for each tenth in a log."""
    if not sys.stderr.isatty():
        last_step = 0

        def log(done: int, total: int) -> None:
            nonlocal last_step
            if (step := done * _LOG_STEPS // total) > last_step:
                last_step = step
                print(f"{title}: {done}/{total}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True, soft_wrap=True)
    # Results pass above the bar only where they share its terminal: a pipe must get them untouched.
    with Progress(*columns, console=console, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
