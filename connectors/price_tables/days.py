"""Puts the entries of a price table in the order of delivery, as whole market days."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from connectors.errors import FileFormatError
from connectors.omie.market_day import MADRID, period_starts_utc
from connectors.price_tables.labels import named_zone, says
from connectors.price_tables.layouts import Entry, Layout
from connectors.price_tables.times import Numbered, When, read_slot, split_when
from connectors.stamps import Stamp, read_stamps
from connectors.text import Cell, DateOrder, quote

_MOST_HOURS = 25
_UTC = ZoneInfo("UTC")
_Label = TypeVar("_Label", int, datetime)


class Day(NamedTuple):
    """An entry for each period of a market day."""

    day: date
    minutes: int
    entries: list[Entry]


def whole_days(
    layout: Layout, order: DateOrder | None, *, from_service: bool
) -> tuple[list[Day], list[str]]:
    """Return the days in order, and notes on what was assumed or left out."""
    entries = layout.entries
    whens = [split_when(entry.when.text) for entry in entries]
    cells = [Cell(entry.when.line, when.stamp) for entry, when in zip(entries, whens, strict=True)]
    stamps = read_stamps(cells, order, from_service=from_service)
    zone = _zone(layout, whens)
    slots = _slots(entries, stamps)
    if numbered := [slot for slot in slots if isinstance(slot, Numbered)]:
        numbers = _period_numbers(numbered)
        if zone in (None, MADRID) or whens[0].utc_offset is not None:
            return _numbered_days(entries, stamps, numbers), []
        step = timedelta(minutes=_minutes(numbers))
        clocks = [step * (number - 1) for number in numbers]
    else:
        clocks = _start_clocks([slot for slot in slots if isinstance(slot, timedelta)], layout)
    moments = [
        datetime.combine(stamp.day, time()) + clock - (when.utc_offset or timedelta())
        for stamp, clock, when in zip(stamps, clocks, whens, strict=True)
    ]
    return _timed_days(entries, moments, zone)


def _zone(layout: Layout, whens: list[When]) -> ZoneInfo | None:
    """The zone of the times once their offsets are taken off, or None if the file names none."""
    for entry, when in zip(layout.entries, whens, strict=True):
        if (when.utc_offset is None) != (whens[0].utc_offset is None):
            raise FileFormatError(
                f"line {entry.when.line}: only some times have an offset. Give it to all or none"
            )
    if whens[0].utc_offset is not None:
        return _UTC
    zone = named_zone(" ".join([layout.time_label, *{when.zone_name for when in whens}]))
    for caption in [] if zone else layout.captions:
        # A title's zone may be that of the table, or of the moment when it was saved.
        if named_zone(caption.lower().replace("market", "")) not in (None, MADRID):
            raise FileFormatError(
                f"{quote(caption)} names a time zone. Name the table's zone in the header of "
                "its times, as in `time (UTC)` or `hour (CET)`"
            )
    return zone


def _slots(entries: list[Entry], stamps: list[Stamp]) -> list[Numbered | timedelta]:
    slots: list[Numbered | timedelta] = []
    for entry, stamp in zip(entries, stamps, strict=True):
        clock = datetime.combine(date.min, stamp.clock or time()) - datetime.min
        slot = read_slot(entry.slot) if entries[0].slot else clock
        if slot is None or (slots and type(slot) is not type(slots[0])):
            raise FileFormatError(
                f"line {entry.price.line}: {quote(entry.slot)} is no period. "
                "Give all as numbers, or all as times like 06:00"
            )
        slots.append(slot)
    return slots


def _period_numbers(slots: list[Numbered]) -> list[int]:
    """Counted from 1, also where the file counts from 0."""
    first = 0 if any(slot.number == 0 for slot in slots) else 1
    first_quarter = 0 if any(slot.quarter == 0 for slot in slots) else 1
    return [
        number - first + 1
        if quarter is None
        else 4 * (number - first) + quarter - first_quarter + 1
        for number, quarter in slots
    ]


def _minutes(numbers: Sequence[int]) -> int:
    return 15 if max(numbers) > _MOST_HOURS else 60


def _start_clocks(clocks: list[timedelta], layout: Layout) -> list[timedelta]:
    """Times mark the ends of periods if the header says so, or if they run up to 24:00."""
    is_range = any("-" in entry.slot or " - " in entry.when.text for entry in layout.entries[:1])
    if is_range or not (says(layout.time_label, "end") or timedelta(hours=24) in clocks):
        return clocks
    step = timedelta(minutes=15 if any(clock.seconds % 3600 for clock in clocks) else 60)
    return [clock - step for clock in clocks]


def _numbered_days(entries: list[Entry], stamps: list[Stamp], numbers: list[int]) -> list[Day]:
    by_day: dict[date, dict[int, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry, stamp, number in zip(entries, stamps, numbers, strict=True):
        by_day[stamp.day][number].append(entry)
    days: list[Day] = []
    for day, found in sorted(by_day.items()):
        # After quarter-hours, 24 periods are six hours of a file that was cut short.
        minutes = min(_minutes(list(found)), days[-1].minutes if days else 60)
        clocks = _wall_clocks(day, minutes, MADRID)
        # OMIE counts the periods as they pass. Others skip or repeat a number with the clock.
        by_clock = [(clock.hour * 60 + clock.minute) // minutes + 1 for clock in clocks]
        elapsed = list(range(1, len(clocks) + 1))
        counts = {number: len(same) for number, same in found.items()}
        expected = by_clock if counts == Counter(by_clock) else elapsed
        days.append(Day(day, minutes, _match(day, expected, found)))
    return days


def _timed_days(
    entries: list[Entry], moments: list[datetime], named: ZoneInfo | None
) -> tuple[list[Day], list[str]]:
    zone = named or MADRID
    by_day: dict[date, dict[datetime, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry, moment in zip(entries, moments, strict=True):
        by_day[moment.replace(tzinfo=zone).astimezone(MADRID).date()][moment].append(entry)
    assumed = "its times were read as Madrid time. Name their zone in the header: `time (CET)`"
    days, notes = [], [] if named else [assumed]
    first, last = min(moments), max(moments)
    for day, found in sorted(by_day.items()):
        minutes = 15 if any(moment.minute for moment in found) else 60
        expected = _wall_clocks(day, minutes, zone)
        within = {clock for clock in expected if first <= clock <= last}
        # Without a named zone, a part of a day is more likely a sign of another zone.
        if named and len(by_day) > 1 and set(found) == within != set(expected):
            notes.append(f"left out {day}, of which it has only a part")
            continue
        try:
            days.append(Day(day, minutes, _match(day, expected, found)))
        except FileFormatError as error:
            if named:
                raise
            raise FileFormatError(f"{error}. Also, {assumed}") from None
    if not days:
        raise FileFormatError("it has no whole market day. One starts at midnight in Madrid")
    return days, notes


def _wall_clocks(day: date, minutes: int, zone: ZoneInfo) -> list[datetime]:
    starts = period_starts_utc(day, minutes)
    return [start.astimezone(zone).replace(tzinfo=None) for start in starts]


def _match(day: date, expected: list[_Label], found: dict[_Label, list[Entry]]) -> list[Entry]:
    """An entry for each expected label. A label is expected twice when the clock goes back."""
    wanted = Counter(expected)
    size = f"{day} has {len(expected)} periods"
    for label, entries in found.items():
        line = entries[-1].price.line
        if label not in wanted:
            raise FileFormatError(f"line {line}: {size}, and {_name(label)} is not one of them")
        prices = {entry.price.text for entry in entries}
        if len(entries) > wanted[label] and len(prices) > 1:
            raise FileFormatError(f"line {line} is one price too many for {_name(label)} of {day}")
    for label, count in wanted.items():
        if len(found.get(label, ())) < count:
            which = f"the second {_name(label)}" if label in found else _name(label)
            raise FileFormatError(f"{size}, but {which} has no price. Give whole days")
    ascending = list(found) == sorted(found)
    if len(wanted) < len(expected) and not ascending and list(found) != sorted(found)[::-1]:
        raise FileFormatError(f"an hour of {day} comes twice. Put the rows in order of time")
    queues = {label: iter(e if ascending else e[::-1]) for label, e in found.items()}
    return [next(queues[label]) for label in expected]


def _name(label: int | datetime) -> str:
    return f"period {label}" if isinstance(label, int) else f"{label:%H:%M}"
