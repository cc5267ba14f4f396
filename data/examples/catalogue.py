"""Where the example basins are."""

from pathlib import Path


def shipped_examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
