"""The commands that give a day's plan and bids, and the files that `daily` writes of them."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from cavado.cli.options import DEFAULT_STORE, AsJson, StorePath, parse_day
from flows.redaction import redact
from model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from cavado.analysis.queries import Answer
    from data.store import Store

commands = typer.Typer()

_Format = Literal["table", "csv", "xlsx", "json"]
_Subject = Literal["plan", "bids"]
_Day = Annotated[
    date | None,
    typer.Argument(
        parser=parse_day, metavar="[DAY]", help="Market day. Default: the latest plan's first."
    ),
]
_Form = Annotated[
    _Format | None,
    typer.Option("--format", help="Default: the output's suffix, or a rounded table."),
]
_Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write this file.", metavar="PATH")
]
_Run = Annotated[
    str | None,
    typer.Option(metavar="RUN_ID", help="This run instead of the latest; the id's start will do."),
]


@commands.command()
def plan(
    day: _Day = None,
    store: StorePath = DEFAULT_STORE,
    run: _Run = None,
    form: _Form = None,
    output: _Output = None,
    as_json: AsJson = False,
) -> None:
    """Give a day's net MW by plant, for each of OMIE's periods, in Madrid time."""
    _give("plan", store, day, run, _chosen_format(form, output, as_json), output, as_json)


@commands.command()
def bids(
    day: _Day = None,
    store: StorePath = DEFAULT_STORE,
    run: _Run = None,
    form: _Form = None,
    output: _Output = None,
    as_json: AsJson = False,
) -> None:
    """Give a day's sell and buy steps, from a run with --mode day-ahead."""
    _give("bids", store, day, run, _chosen_format(form, output, as_json), output, as_json)


def show_plan(store: "Store", run_id: str, day: date) -> None:
    """Print the day's MW."""
    _show("plan", _rows("plan", store, run_id, day), store, run_id, day)


def write_day_files(store: "Store", run_id: str, day: date, folder: Path) -> list[Path]:
    """Write DAY-plan.csv and, if the run has bids for the day, DAY-bids.csv."""
    from flows.market.day_tables import has_bids

    paths = []
    for subject in get_args(_Subject):
        if subject == "plan" or has_bids(store.read_records("runs", run_id)[0], day):
            paths.append(folder / f"{day}-{subject}.csv")
            _write(subject, _rows(subject, store, run_id, day), store, "csv", paths[-1])
    return paths


def _chosen_format(form: _Format | None, output: Path | None, as_json: bool) -> _Format:
    if output is None:
        if as_json and form in ("table", "csv"):
            raise InputError(f"--json and --format {form} both print. Give one of them.")
        return form or ("json" if as_json else "table")
    suffix = "" if output.is_dir() else output.suffix.lower().lstrip(".")
    implied = next((known for known in get_args(_Format)[1:] if known == suffix), None)
    if form and implied and form != implied:
        raise InputError(f"--format is {form}, but {output} ends in .{suffix}. Make them agree.")
    if form == "table" or (suffix and not (form or implied)):
        raise InputError(f"{output} cannot be written so. Give --format csv, xlsx or json.")
    return form or implied or "csv"


def _give(
    subject: _Subject,
    root: Path,
    day: date | None,
    run: str | None,
    form: _Format,
    output: Path | None,
    as_json: bool,
) -> None:
    from cavado.analysis.printing import print_answer
    from cavado.terminal.json_output import print_json
    from data.store import Store

    store = Store(root)
    chosen = _chosen_run(subject, store, day, run)
    run_id, day = chosen["run_id"], day or chosen["start_day"]
    rows = _rows(subject, store, run_id, day)
    if form == "table":
        _show(subject, rows, store, run_id, day)
    elif output is None and form != "xlsx":
        print_answer(_answer(rows), form)
    else:
        name = f"{day}-{subject}.{form}"
        path = output if output and not output.is_dir() else (output or Path()) / name
        _write(subject, rows, store, form, path)
        shown = typer.format_filename(path)
        print_json({"paths": [shown]}) if as_json else print(redact(shown))
    sys.stdout.flush()  # so that a closed pipe is met here, where Typer handles it


def _chosen_run(
    subject: _Subject, store: "Store", day: date | None, run: str | None
) -> dict[str, Any]:
    from cavado.analysis.export import find_run
    from flows.market.day_tables import latest_run

    if run is not None:
        return store.read_records("runs", find_run(store, run))[0]
    if latest := latest_run(store, day, with_bids=subject == "bids"):
        return latest
    command = f"cavado run {day or 'DATE'}" + " --mode day-ahead" * (subject == "bids")
    raise InputError(
        f"The store has no {subject}{f' for {day}' if day else ''}. Run `{command}` first."
    )


def _rows(subject: _Subject, store: "Store", run_id: str, day: date) -> "pd.DataFrame":
    from flows.market.day_tables import bid_table, plan_table

    return (plan_table if subject == "plan" else bid_table)(store, run_id, day)


def _answer(rows: "pd.DataFrame") -> "Answer":
    from cavado.analysis.queries import Answer

    return Answer(list(rows.columns), rows.itertuples(index=False, name=None))


def _write(name: str, rows: "pd.DataFrame", store: "Store", form: _Format, path: Path) -> None:
    from cavado.analysis.targets import replacing
    from cavado.analysis.text_formats import write_csv, write_json

    with replacing(store, path) as draft:
        if form == "xlsx":
            import duckdb

            from cavado.analysis.workbook import write_workbook

            with duckdb.connect() as database:
                database.execute("SET TimeZone = 'UTC'")
                write_workbook(draft, [(name, database.from_df(rows))])
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                (write_csv if form == "csv" else write_json)(_answer(rows), file)


def _show(subject: _Subject, rows: "pd.DataFrame", store: "Store", run_id: str, day: date) -> None:
    from cavado.terminal.text import figure, say, show_table

    title = "Net MW (pumping is negative)" if subject == "plan" else "Bids"
    say(f"{title} for {day}, from run {run_id}", "bold")
    if marks := store.read_records("runs", run_id)[0]["marks"]:
        say(f"Inputs that are not plain fact: {marks}")
    if subject == "plan":
        powers = [name for name in rows if str(name).endswith("_mw")]
        names = [str(name).removesuffix("_mw").replace("_", "\n") for name in powers]
        cells = {name: rows[name].map(lambda mw: f"{round(mw):d}") for name in powers}
        cells["price"] = rows["price_eur_mwh"].map(lambda price: figure(price, 2))
        headers, text_columns = [*names, "EUR/MWh"], 2
    else:
        cells = {name: rows[name].astype(str) for name in ("plant", "side", "step")}
        cells["price"] = rows["price_eur_mwh"].map(lambda price: figure(price, 2))
        cells["mw"] = rows["mw"].map(lambda mw: figure(mw, 1))
        headers, text_columns = ["plant", "side", "step", "EUR/MWh", "MW"], 4
    columns = [rows["period"].astype(str), rows["madrid_time"], *cells.values()]
    show_table(["period", "Madrid", *headers], zip(*columns, strict=True), text_columns)
