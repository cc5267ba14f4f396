"""The summary of a daily job or a backfill in the terminal."""

import sys

from cavado.terminal.messages import with_flags
from flows.summary import Summary


def show_summary(summary: Summary) -> None:
    """All but the failures, which are for an error to carry."""
    print(summary.title, *map(with_flags, summary.lines), sep="\n", flush=True)
    for warning in summary.warnings:
        print(f"Warning: {with_flags(warning)}", file=sys.stderr, flush=True)
