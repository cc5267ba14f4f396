"""Our packages have common names, and a user's model.py or data.py comes first on the path."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("connectors", "data", "flows", "model")  # listed here: none can be imported yet


def require_own_packages() -> None:
    """Otherwise a later import fails with "'model' is not a package", which explains nothing."""
    home = Path(__file__).resolve().parents[2]
    for name in _PACKAGES:
        file = _file_of(name)
        if file and Path(file).resolve().parent != home / name:
            path = Path(file)
            path = path.parent if path.stem == "__init__" else path
            raise ImportError(
                f"{path} hides cavado's own package {name!r}, which has the same name. "
                f"Rename it, such as to my_{path.name}, or start Python in another folder.",
                name=name,
            )


def _file_of(name: str) -> str | None:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = find_spec(name)
    return spec.origin if spec else None
