"""Writes an experiment's tables as CSV and its plots as one page that needs no network."""

import re
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from cavado.experiments.trials import BASIN, Results
from cavado.terminal.text import figure, say, show_table
from model.errors import InputError

_STYLE = "body { font-family: sans-serif; max-width: 1200px; margin: 2em auto; padding: 0 1em }"
# Told apart with any colour vision (Okabe and Ito).
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
LABELS = {
    BASIN: "Basin",
    "oc_eur_mwh": "OC, EUR/MWh",
    "objective_eur": "Objective, EUR",
    "seconds": "Seconds",
    "seconds_per_window": "Seconds a window",
    "short_pct": "Short of the best, %",
    "short_pct_seconds": "% x seconds",
    "share_pct": "Runs, %",
    "step": "Step",
    "overlap": "Overlap",
    "window": "Step, overlap",
}
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
# Plotly reads tags, entities, %{fields} and $TeX$ in a label, and heads a panel "column=value".
_PLOT_MARKUP = re.compile("[<>&%$=]")


def prepare_folder(folder: Path) -> None:
    """Before the work, so that none is lost."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}. Name another --out.") from None


def write_results(name: str, results: Results, folder: Path) -> list[Path]:
    written = []
    for table, frame in (results.tables | {"runs": results.runs}).items():
        written.append(folder / f"{name}-{table}.csv")
        _for_spreadsheets(frame).to_csv(written[-1], index=False)
    written.append(folder / f"{name}.html")
    written[-1].write_text(_page(results), encoding="utf-8")
    return written


def _for_spreadsheets(frame: pd.DataFrame) -> pd.DataFrame:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def disarm(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    texts = frame.select_dtypes(["object", "string"])
    return frame.assign(**{name: texts[name].map(disarm) for name in texts.columns})


def for_plots(frame: pd.DataFrame) -> pd.DataFrame:
    """With the basins' names, which are those of users' files, safe to use as labels."""
    names = frame[BASIN].str.replace(_PLOT_MARKUP, lambda found: f"&#{ord(found[0])};", regex=True)
    return frame.assign(**{BASIN: names})


def show_results(results: Results, written: list[Path]) -> None:
    table = next(iter(results.tables.values()))
    say(results.title, style="bold")
    rows = ([_cell(*cell) for cell in row.items()] for row in table.to_dict("records"))
    show_table(["basin" if name == BASIN else str(name).replace("_", "\n") for name in table], rows)
    say(f"{_marks_note(results)}\nWrote {', '.join(map(str, written))}".strip())


def _cell(column: Any, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int) or column.endswith("_eur"):
        return figure(value)
    return figure(value, 3 if column.endswith("_pct") else 2)


def _marks_note(results: Results) -> str:
    marked = results.runs[results.runs["marks"] != ""].drop_duplicates(BASIN)
    told = "; ".join(marked[BASIN] + " (" + marked["marks"] + ")")
    return told and f"Estimated or synthetic inputs: {told}."


def styled(plot: Any, title: str, height: int = 420) -> Any:
    """Panels are headed by their values alone."""
    plot.for_each_annotation(lambda note: note.update(text=note.text.split("=")[-1]))
    return plot.update_layout(title=title, template="plotly_white", height=height)


def _page(results: Results) -> str:
    plots = [
        plot.to_html(full_html=False, include_plotlyjs=number == 0, config={"displaylogo": False})
        for number, plot in enumerate(results.figures)
    ]
    title = escape(results.title)
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{escape(_marks_note(results))}</p>"
        f"{''.join(plots)}</html>\n"
    )
