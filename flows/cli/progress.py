"""Progress of long work: bars on a terminal, a line now and then in a log."""

from collections.abc import Iterator
from contextlib import contextmanager

from flows.ingest.outcome import Progress


@contextmanager
def progress_bars() -> Iterator[Progress]:
    from rich import progress as rich
    from rich.console import Console

    columns = (*rich.Progress.get_default_columns(), rich.MofNCompleteColumn())
    bars: dict[str, rich.TaskID] = {}
    console = Console(stderr=True)
    with rich.Progress(*columns, console=console, disable=not console.is_terminal) as display:

        def show(name: str, done: int, total: int) -> None:
            if name not in bars:
                bars[name] = display.add_task(name)
            display.update(bars[name], completed=done, total=total)
            if not console.is_terminal and total > 50 and done % 50 == 0:  # a log gets lines
                console.print(f"{name}: {done} of {total}")

        yield show
