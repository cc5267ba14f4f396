"""Commands that list stored runs, and show one again."""

from datetime import date
from typing import Annotated

import typer

from cavado.cli.options import (
    DEFAULT_STORE,
    AsJson,
    FromDay,
    StorePath,
    ToDay,
    check_from_to,
)

commands = typer.Typer()


@commands.command()
def runs(
    store: StorePath = DEFAULT_STORE,
    first_day: FromDay = None,
    last_day: ToDay = None,
    limit: Annotated[
        int | None,
        typer.Option(
            help="List only the last N by start day; 0 lists all.",
            show_default="50, or all with --json",
            min=0,
            metavar="N",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the stored runs, by start day."""
    from cavado.terminal.run_list import show_runs
    from data.store import Store

    check_from_to(first_day, last_day)
    opened = Store(store)
    first, last = str(first_day or date.min), str(last_day or date.max)
    run_ids = [name for name in opened.parts("runs") if first <= name.partition("_")[0] <= last]
    if limit is None:
        limit = 0 if as_json else 50
    show_runs(opened, run_ids[-limit:], len(run_ids), as_json=as_json)


@commands.command()
def show(
    run: Annotated[
        str, typer.Argument(metavar="RUN", help="A run id, or its start, such as 2022-11-02.")
    ],
    store: StorePath = DEFAULT_STORE,
    as_json: AsJson = False,
) -> None:
    """Show a stored run again."""
    from cavado.analysis.export import find_run
    from cavado.terminal.run import show_run
    from data.store import Store

    opened = Store(store)
    show_run(opened, find_run(opened, run), as_json=as_json)
