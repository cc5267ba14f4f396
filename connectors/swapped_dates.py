"""Finds dates whose day and month a spreadsheet has swapped.

A spreadsheet that expects the month first takes 02/11 for 11 February, and keeps 13/11 as text.
Every date that it then saves is valid, so only the dates taken together show the damage.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from connectors.errors import FileFormatError
from connectors.text import AmbiguityError, Cell, quote

_MONTHS = 12
_MOST_RANGES_NAMED = 4


def check_not_swapped(
    cells: Sequence[Cell], days: Sequence[date], reads_one_way: Sequence[bool], *, order_given: bool
) -> None:
    """Refuse dates that make more sense with days 1 to 12 swapped back.

    `reads_one_way` tells of each cell whether its spelling fixes the order, as ISO 8601 does.
    """
    restored = [date(d.year, d.day, d.month) if d.day <= _MONTHS else d for d in days]
    moved = [index for index, day in enumerate(days) if day != restored[index]]
    if (
        not moved
        or span(restored) > 1.5 * span(days)
        or count_runs(restored) >= 2 * count_runs(days)
    ):
        return  # they are clearly closer together as written
    kept = [index for index, day in enumerate(days) if day.day > _MONTHS]
    spelled_apart = (
        bool(kept)
        and all(reads_one_way[index] for index in moved)
        and not any(reads_one_way[index] for index in kept)
    )
    cause = (
        f"{_name_lines([cells[index].line for index in moved])}: day and month look swapped, as by "
        f"a spreadsheet. {quote(cells[moved[0]].text)} would fit as {restored[moved[0]]}"
    )
    remedy = "Use the original file, or correct those dates"
    if spelled_apart or 2 * _count_reversals(restored) < _count_reversals(days):
        raise FileFormatError(f"{cause}. {remedy}")
    # The weakest sign: readings on the first of each month look the same.
    if not order_given and 2 * count_runs(restored) <= count_runs(days):
        confirm = "If they are right as written, say so with `date_order=dmy` or `date_order=mdy`"
        raise AmbiguityError(cause, f"{remedy}. {confirm}", remedy)


def span(days: Sequence[date]) -> timedelta:
    return max(days) - min(days)


def count_runs(days: Sequence[date]) -> int:
    """How many unbroken runs of days there are, in whatever order they come."""
    present = set(days)
    return sum(day - timedelta(1) not in present for day in present)


def _count_reversals(days: Sequence[date]) -> int:
    """Steps against the direction of the file, which may list the newest day first."""
    steps = list(pairwise(days))
    return min(sum(a > b for a, b in steps), sum(a < b for a, b in steps))


def _name_lines(lines: list[int]) -> str:
    present = set(lines)
    firsts = sorted(line for line in present if line - 1 not in present)
    lasts = sorted(line for line in present if line + 1 not in present)
    ranges = [str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True)]
    named = ", ".join(ranges[:_MOST_RANGES_NAMED])
    more = " and others" if len(ranges) > _MOST_RANGES_NAMED else ""
    return f"line {named}" if len(present) == 1 else f"lines {named}{more}"
