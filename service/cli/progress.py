"""Progress on a terminal. Where standard error is a file or a pipe, nothing is written."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import evt

_QUIET_SECONDS = 0.4


@contextmanager
def stages() -> Iterator[Callable[[str], None]]:
    """Gives a function that names the stage now starting. The bar appears only if the work is slow."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)

    def start(stage: str) -> None:
        for task in bar.task_ids:
            bar.remove_task(task)
        bar.add_task(stage, total=None)

    later = threading.Timer(_QUIET_SECONDS, bar.start)
    later.start()
    try:
        with evt.watch(lambda share: bar.update(bar.task_ids[0], total=1, completed=share)):
            yield start
    finally:
        later.cancel()
        later.join()
        bar.stop()
