"""The `cavado` command: its parts, and how failures reach the user."""

import sys
from typing import Annotated

import typer

from cavado.cli import analysis, fetching, importing, instances, operations, planning
from cavado.terminal.messages import show_logged_warnings, with_flags
from connectors.errors import FileFormatError, SourceError
from data.errors import NotAStoreError, StoreError
from flows.errors import WorkError
from model.errors import AuditError, InputError, MissingDataError

_BAD_INPUT = (InputError, FileFormatError, NotAStoreError)
_FAILED_WORK = (WorkError, SourceError, StoreError, MissingDataError, AuditError, OSError)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _part in (planning, fetching, importing, operations, analysis, instances):
    app.add_typer(_part.commands)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cavado {version('cavado')}")
        raise typer.Exit


@app.callback()
def _cavado(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release.")
    ] = False,
) -> None:
    """Hourly operating plans for the Cávado hydro cascade, from public data.

    Start with `cavado demo`: it needs no network.
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit 0: done. 1: some work failed. 2: a wrong call or bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    show_logged_warnings()
    try:
        app(arguments, prog_name="cavado")
    except (*_BAD_INPUT, *_FAILED_WORK) as error:
        if "--verbose" in arguments:
            sys.excepthook(type(error), error, error.__traceback__)
        print(f"Error: {with_flags(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, _BAD_INPUT) else 1)
