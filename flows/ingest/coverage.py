"""Which days need no further request, judged by the answers that `raw_files` lists."""

from collections.abc import Collection
from datetime import date, timedelta

import pandas as pd

from data.archive import RawFile, commit_with_raw
from data.schemas.sources import PRICES, RAW_FILES
from data.store import Store
from flows.ingest.storing import STAND_INS

Days = tuple[date, date]

PRICES_REVISED_FOR = timedelta(2)
READINGS_REVISED_FOR = timedelta(30)
# Longer than the revision period: a file that is late may still come.
_ABSENCE_BELIEVED_AFTER = timedelta(7)


def year_parts(days: Collection[date]) -> list[str]:
    """The parts of a table by years, from the earliest of these days to the latest."""
    return [str(year) for year in range(min(days).year, max(days).year + 1)] if days else []


def priced_days(store: Store, days: list[date]) -> dict[date, str]:
    """The checksum of the file behind each stored day of real prices, in the days' years."""
    prices = store.read(PRICES.name, year_parts(days), ["market_day", "source", "raw_sha256"])
    real = prices[~prices["source"].isin(STAND_INS)].drop_duplicates("market_day")
    return dict(zip(real["market_day"], real["raw_sha256"], strict=True))


def open_price_days(store: Store, days: list[date], omie_url: str) -> list[date]:
    """Those of the days that have neither final prices nor a final "no such file"."""
    answers = store.read(RAW_FILES.name)
    answers = answers[answers["subject"] == PRICES.name].sort_values("as_of")
    as_of = dict(zip(answers["sha256"], answers["as_of"], strict=True))
    final = {
        day
        for day, sha256 in priced_days(store, days).items()
        if as_of.get(sha256, date.min) > day + PRICES_REVISED_FOR
    }
    # A mistyped address has no files at all; its word must not count once it is corrected.
    absent = answers[(answers["origin"] == "absent") & (answers["location"] == omie_url)]
    for day, asked_on in zip(absent["first_day"], absent["as_of"], strict=True):
        if asked_on > day + _ABSENCE_BELIEVED_AFTER:
            final.add(day)
    return [day for day in days if day not in final]


def absent_price_days(store: Store) -> set[date]:
    """The days for which OMIE has answered "no such file"."""
    answers = store.read(RAW_FILES.name, columns=["origin", "first_day"])
    return set(answers.loc[answers["origin"] == "absent", "first_day"])


def reading_answers(store: Store, source: str) -> pd.DataFrame:
    """A service's answers so far. An imported file may hold any few series, so it is none."""
    answers = store.read(RAW_FILES.name)
    return answers[(answers["source"] == source) & (answers["origin"] == "download")]


def open_reading_range(
    answers: pd.DataFrame,
    subject: str,
    first_day: date,
    last_day: date,
    revised_for: timedelta = READINGS_REVISED_FOR,
) -> Days | None:
    """The shortest range that holds all of a subject's days without a final answer."""
    own = answers[answers["subject"] == subject]
    final = [
        (first, min(last, as_of - revised_for - timedelta(1)))
        for first, last, as_of in zip(own["first_day"], own["last_day"], own["as_of"], strict=True)
    ]
    for first, last in sorted(final):
        if first <= first_day <= last:
            first_day = last + timedelta(1)
    for first, last in sorted(final, key=lambda pair: pair[1], reverse=True):
        if first <= last_day <= last:
            last_day = first - timedelta(1)
    return (first_day, last_day) if first_day <= last_day else None


def note_refusal(store: Store, source: str, location: str, today: date) -> None:
    """Record that a service would not serve us, so that today's commands need not ask again."""
    refusal = RawFile(
        source=source,
        origin="refused",
        subject="readings",
        location=location,
        first_day=today,
        last_day=today,
        as_of=today,
    )
    commit_with_raw(store, {}, [refusal])


def has_refused(store: Store, location: str, today: date) -> bool:
    answers = store.read(RAW_FILES.name, [str(today.year)])
    refusals = answers[(answers["origin"] == "refused") & (answers["location"] == location)]
    return today in set(refusals["as_of"])
