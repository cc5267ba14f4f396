"""Progress of long work: bars on a terminal, a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from flows.ingest.outcome import Progress

_LINE_EVERY_STEPS, _LINE_EVERY_S = 50, 60


@contextmanager
def progress_bars() -> Iterator[Progress]:
    from rich import progress as rich
    from rich.console import Console

    columns = (*rich.Progress.get_default_columns(), rich.MofNCompleteColumn())
    bars: dict[str, rich.TaskID] = {}
    last_line: dict[str, tuple[int, float]] = {}  # the steps done by then, and when
    console = Console(stderr=True)

    def log(name: str, done: int, total: int) -> None:
        now_s = time.monotonic()
        done_before, then_s = last_line.setdefault(name, (0, now_s))
        is_due = done - done_before >= _LINE_EVERY_STEPS or now_s - then_s >= _LINE_EVERY_S
        if is_due and done < total:
            console.print(f"{name}: {done} of {total}", highlight=False)
            last_line[name] = (done, now_s)

    if not console.is_terminal:
        yield log
        return
    with rich.Progress(*columns, console=console) as display:

        def show(name: str, done: int, total: int) -> None:
            if name not in bars:
                bars[name] = display.add_task(name)
            display.update(bars[name], completed=done, total=total)

        yield show
