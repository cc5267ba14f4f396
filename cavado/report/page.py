"""Puts the data, the styles, the scripts and Plotly into one page."""

import base64
import gzip
import json
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

_ASSETS = Path(__file__).parent / "assets"
_LAST_SCRIPT = "main.js"  # it starts the page; the others only declare


def render_page(index: dict[str, Any], details_json: dict[str, str]) -> str:
    """The index is unpacked when the page opens, and a run's details when it is shown."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    scripts = sorted(_ASSETS.glob("*.js"), key=lambda path: (path.name == _LAST_SCRIPT, path.name))
    return environment.from_string(_joined([_ASSETS / "page.html"])).render(
        runs=index["runs"],
        runs_left_out=index["runs_left_out"],
        has_simulations=bool(index["simulations"]),
        has_synthetic_data=any(row["synthetic_days"] for row in index["coverage"]),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        release=version("cavado"),
        index=_packed(json.dumps(index, default=str, separators=(",", ":"))),
        details={run_id: _packed(text) for run_id, text in details_json.items()},
        styles=_joined(sorted(_ASSETS.glob("*.css"))),
        scripts=_joined(scripts),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )


def _packed(text: str) -> str:
    """Base64 also keeps a name from ever closing its script element."""
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def _joined(paths: list[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
