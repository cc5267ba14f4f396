"""Messages of the lower layers, as the command line shows them.

Those layers serve Python and Prefect too, so they name an option as a parameter: `gap`, or
`mode=forecast`. Here it becomes the flag.
"""

import logging
import re
import sys
from dataclasses import fields

from flows.run_options import RunOptions
from flows.settings import Settings

_PACKAGES = ("connectors", "data", "flows", "model")
_COMMAND_OPTIONS = (
    "dask date_order decimal every make_up_days port station verbose wait_minutes workers"
)
_NAMES = [*(f.name for f in (*fields(RunOptions), *fields(Settings))), *_COMMAND_OPTIONS.split()]
_FLAGS = {name: "--" + name.replace("_", "-") for name in _NAMES} | {
    "oc_eur_mwh": "--oc",
    "time_limit_s": "--time-limit",
}
_OPTION = re.compile(rf"`({'|'.join(_FLAGS)})(?:=([\w.-]+))?`")


def with_flags(message: str) -> str:
    return _OPTION.sub(lambda found: f"{_FLAGS[found[1]]} {found[2] or ''}".strip(), message)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"Warning: {with_flags(record.getMessage())}", file=sys.stderr, flush=True)


_HANDLER = _Warnings(logging.WARNING)


def show_logged_warnings() -> None:
    for package in _PACKAGES:
        logging.getLogger(package).addHandler(_HANDLER)
