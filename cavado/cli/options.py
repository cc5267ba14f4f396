"""Options that several commands share.

`@with_settings` and `@with_run_options` replace a command's `settings` or `options` parameter by
the flags of that record, so that each flag is declared once.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from flows.run_options import RunOptions
from flows.settings import Settings
from model.errors import InputError

Command = Callable[..., None]
_FIRST_YEAR, _LAST_YEAR = 1950, 2100


def parse_day(text: str | date) -> date:
    try:
        day = text if isinstance(text, date) else date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2022-11-02.") from None
    if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        raise typer.BadParameter(f"{day} is not in {_FIRST_YEAR}-{_LAST_YEAR}. Check the year.")
    return day


def check_range(start: date, end: date) -> None:
    if start > end:
        raise InputError(f"START ({start}) is after END ({end}). Swap them.")


_STORE = typer.Option("--store", envvar="CAVADO_STORE", help="Folder of the store.", metavar="DIR")
StorePath = Annotated[Path, _STORE]
DEFAULT_STORE = Settings.store
Day = Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="As 2022-11-02.")]
Start = Annotated[date, typer.Argument(parser=parse_day, metavar="START", help="First day.")]
End = Annotated[date, typer.Argument(parser=parse_day, metavar="END", help="Last day, included.")]
BasinFile = Annotated[
    str, typer.Option("--basin", help="Basin file, instead of the shipped Cávado.", metavar="FILE")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show Prefect's log and tracebacks.")]


def _setting(flag: str, help: str, **more: Any) -> Any:
    variable = "CAVADO_" + flag.partition("/")[0].upper().replace("-", "_")
    return typer.Option(f"--{flag}", envvar=variable, help=help, rich_help_panel="Sources", **more)


def _option(flag: str, help: str, panel: str = "Plan", **more: Any) -> Any:
    return typer.Option(f"--{flag}", help=help, rich_help_panel=panel, **more)


_SETTINGS = {
    "store": _STORE,
    "omie_url": _setting("omie-url", "Scheme and host of OMIE."),
    "snirh_url": _setting("snirh-url", "Scheme and host of SNIRH."),
    "omie_delay_s": _setting("omie-delay-s", "Seconds between requests to OMIE.", min=0),
    "snirh_delay_s": _setting("snirh-delay-s", "Seconds between requests to SNIRH.", min=0),
    "snirh_timezone": _setting("snirh-timezone", "Zone of SNIRH's time stamps."),
    "snirh_synthetic": _setting("snirh-synthetic", "Mark new readings as invented."),
    "mirror": _setting("mirror/--no-mirror", "Use dados-energia's volumes when SNIRH fails."),
    "mirror_url": _setting("mirror-url", "Address of dados-energia; it may have a path."),
    "mirror_delay_s": _setting("mirror-delay-s", "Seconds between requests to the mirror.", min=0),
    "weather": _setting("weather", "Fetch Open-Meteo's rain. Its free use is non-commercial."),
    "weather_url": _setting("weather-url", "Scheme and host, instead of Open-Meteo's two."),
    "weather_delay_s": _setting("weather-delay-s", "Seconds between requests to it.", min=0),
    "timeout_s": _setting("timeout-s", "Seconds to wait for one reply.", min=0.01),
}

_RUN_OPTIONS = {
    "days": _option("days", "Market days in a plan, 1 to 14."),
    "minutes": _option("minutes", "Length of a period: 60 or 15."),
    "model": _option("model", "The real plants, or the thesis's equations."),
    "regime": _option("regime", "Hydrological regime; auto applies the basin's rule."),
    "oc_eur_mwh": _option("oc", "Opportunity cost, instead of the rule's.", metavar="EUR_PER_MWH"),
    "water_value": _option("water-value", "One flat opportunity cost, or a curve by reservoir."),
    "mode": _option("mode", "Know what came, or only what was known the afternoon before."),
    "scenarios": _option("scenarios", "Plan against this many futures, with one first day."),
    "basin": _option("basin", "Basin file, instead of the shipped Cávado.", metavar="FILE"),
    "forecast_file": _option("forecast-file", "Your rain or inflow forecast, CSV.", metavar="FILE"),
    "carry_over": _option(
        "carry-over/--no-carry-over", "Start from the units and river of the day before's plan."
    ),
    "max_stale_days": _option("max-stale-days", "Days that a forecast's readings may be overdue."),
    "offline": _option("offline", "Use what is stored; fetch nothing."),
    "force": _option("force", "Solve again even if nothing has changed."),
    "method": _option("method", "Exact, or the thesis's relax-and-fix.", "Solving"),
    "step": _option("step", "Periods that relax-and-fix fixes at a time.", "Solving"),
    "overlap": _option("overlap", "Further periods in its window.", "Solving"),
    "build": _option("build", "How the thesis model is written; same optimum.", "Solving"),
    "solver": _option("solver", "highs, cbc, or any other PuLP solver's name.", "Solving"),
    "gap": _option("gap", "Relative gap that counts as optimal.", "Solving"),
    "time_limit_s": _option("time-limit", "Seconds for one plan.", "Solving"),
}


def with_settings(command: Command) -> Command:
    return _spread(command, "settings", Settings, _SETTINGS, {})


def with_run_options(
    *, without: tuple[str, ...] = (), **fixed: Any
) -> Callable[[Command], Command]:
    """Flags for `RunOptions`, less those named. `fixed` sets other defaults."""
    flags = {name: flag for name, flag in _RUN_OPTIONS.items() if name not in without}
    return lambda command: _spread(command, "options", RunOptions, flags, fixed)


def _spread(
    command: Command, parameter: str, record: Any, flags: dict[str, Any], chosen: dict[str, Any]
) -> Command:
    hints = get_type_hints(record)
    defaults = {field.name: field.default for field in fields(record)} | chosen
    signature = inspect.signature(command)
    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [p.replace(kind=keyword) for p in signature.parameters.values() if p.name != parameter]
    added = [
        inspect.Parameter(
            name, keyword, default=defaults[name], annotation=Annotated[hints[name], flag]
        )
        for name, flag in flags.items()
    ]

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        given = {name: values.pop(name) for name in flags}
        command(**values, **{parameter: record(**chosen | given)})

    spread.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    spread.__annotations__ = {p.name: p.annotation for p in own + added}
    return spread
