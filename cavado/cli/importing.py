"""The command that loads files."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cavado.cli.options import BasinFile, with_settings
from cavado.terminal.messages import with_flags
from connectors.errors import FileFormatError
from connectors.text import DateOrder, DecimalMark, Spelling
from flows.settings import Settings, market_today

commands = typer.Typer()


@commands.command("import")
@with_settings
def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="OMIE daily files, zips or labelled reports; SNIRH exports.",
            readable=False,  # one unreadable file must not stop the others
        ),
    ],
    settings: Settings,
    station: Annotated[
        str | None, typer.Option(help="Code or name of the station, for exports that name none.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="Decimal mark, where 1.234 could be either.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(help="Day or month first, where 01/02 could be either.")
    ] = None,
    basin: BasinFile = "cavado",
) -> None:
    """Load files downloaded by hand, also after a spreadsheet has saved them again."""
    from data.store import Store
    from flows.files.basin_file import load_basin
    from flows.ingest.importing import Importer, find_station

    loaded = load_basin(basin)
    code = find_station(loaded, station) if station else None
    store, spelling = Store(settings.store, create=True), Spelling(decimal, date_order)
    importer = Importer(store, settings, loaded, market_today(), code, spelling)
    bad_files = 0
    for path in files:
        name = typer.format_filename(path)
        try:
            imported = importer.import_file(path)
            print(f"{name}: {'; '.join([imported.summary, *imported.notes[:5]])}.")
            faults = imported.faults
        except FileFormatError as error:
            faults = [str(error)]
        for fault in faults:
            print(f"{name}: {with_flags(fault)}.", file=sys.stderr)
        bad_files += bool(faults)
    if bad_files:
        raise FileFormatError(
            f"{bad_files} of {len(files)} files could not be read in full. "
            "Correct them or download them again, then import them."
        )
