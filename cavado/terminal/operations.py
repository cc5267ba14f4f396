"""The summary of a daily job or a backfill in the terminal."""

import sys

from flows.summary import Summary


def show_summary(summary: Summary) -> None:
    """All but the failures, which are for an error to carry."""
    print(summary.title, *summary.lines, sep="\n", flush=True)
    for warning in summary.warnings:
        print(f"Warning: {warning}", file=sys.stderr, flush=True)
