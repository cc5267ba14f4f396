"""Fetches what is not yet stored and final. Trouble at a source is reported, never raised."""

import logging
from datetime import date, timedelta

from connectors.catalogue import source_of
from connectors.errors import SlowReplyError, UnansweredError
from connectors.mirror.recent import MirrorHours
from connectors.service import without_credentials
from connectors.source import Failure, Kind, Source
from data.schemas.sources import NATIONAL_POWER, OBSERVATIONS, PRICES, RAW_FILES, UNIT_POWER
from data.store import Store
from flows.ingest import coverage
from flows.ingest.asking import Asker
from flows.ingest.calendar import update_calendar
from flows.ingest.outcome import FetchOutcome, Progress, name_days
from flows.ingest.ranks import SYNTHETIC, ranks_of
from flows.ingest.rebuild import restore_readings, restore_table
from flows.options.settings import Settings
from model.basin.climate import Station
from model.basin.schema import Basin
from model.market_time import day_range

_log = logging.getLogger(__name__)
# Over this many days, files of years serve first, for all but the last few days.
_LONGEST_SHORT_RANGE_DAYS, _RECENT = 31, timedelta(7)
_TIMEOUTS = (SlowReplyError, UnansweredError)


def fetch_prices(
    store: Store,
    settings: Settings,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store prices up to tomorrow. `refresh` asks again for final days too; `Asker` has `force`."""
    restore_table(store, settings, PRICES.name)
    days = day_range(first_day, min(last_day, today + timedelta(1)))
    asker = Asker(store, settings, None, today, refresh, progress, force)
    failures = _ask_for_prices(asker, days)
    asker.outcome.problems += map(_describe, failures)
    priced = coverage.priced_days(store, days)
    asker.outcome.missing_days = [day for day in days if day not in priced]
    return asker.outcome


def fetch_observations(
    store: Store,
    settings: Settings,
    basin: Basin,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store the basin's readings, the national inflow and rain."""
    restore_readings(store, settings, basin)
    asker = Asker(store, settings, basin, today, refresh, progress, force)
    outcome = _fetch(asker, "observations", first_day, last_day)
    if outcome.rows:
        update_calendar(store, basin)
    return outcome


def fetch_hours_of(
    store: Store,
    settings: Settings,
    basin: Basin,
    day: date,
    today: date,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store only the hourly readings and the units' output of a day, afresh if it is today."""
    restore_readings(store, settings, basin)
    asker = Asker(store, settings, basin, today, day == today, progress)
    _fetch(asker, "observations", day, day, only=MirrorHours.name)
    units = fetch_unit_power(
        store, settings, basin, day, day, today, refresh=day == today, progress=progress
    )
    asker.outcome.problems += units.problems
    return asker.outcome


def fetch_national_power(
    store: Store,
    settings: Settings,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store the nation's hourly hydro and pumping. A failure is only a warning."""
    restore_table(store, settings, NATIONAL_POWER.name)
    asker = Asker(store, settings, None, today, refresh, progress, force)
    # A market day begins in the last hour of the day before in Lisbon.
    return _fetch(asker, "national_power", first_day - timedelta(1), last_day)


def fetch_unit_power(
    store: Store,
    settings: Settings,
    basin: Basin,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store the output of the basin's units, at one request a day. A failure is only a warning."""
    asker = Asker(store, settings, basin, today, refresh, progress, force)
    if asker.sources("unit_power"):
        restore_table(store, settings, UNIT_POWER.name)
    return _fetch(asker, "unit_power", first_day, last_day)


def _ask_for_prices(asker: Asker, days: list[date]) -> list[Failure]:
    """Ask the publisher, and the copies for what it lacks. Return the failures that cost a day."""
    store, today, sources = asker.store, asker.today, asker.sources("prices")
    location = without_credentials(asker.settings.omie_url)
    is_long = len(days) > _LONGEST_SHORT_RANGE_DAYS
    copies = {source.name for source in sources if source.rank}

    def open_days(accepted: set[str]) -> list[date]:
        return days if asker.refresh else coverage.open_price_days(store, days, location, accepted)

    def unpriced() -> list[date]:
        priced = coverage.priced_days(store, days)
        return [day for day in days if day not in priced]

    wanted, failed_copies = open_days(copies if is_long else set()), {}
    if is_long and copies and not asker.refresh:
        for source in sources:
            if history := [day for day in wanted if day < today - _RECENT]:
                if (failures := asker.ask(source, history, bulk_only=True)) and source.rank:
                    failed_copies[source] = failures
                wanted = open_days(copies)
    failures = [f for source in sources if not source.rank for f in asker.ask(source, wanted)]
    for source in (source for source in sources if source.rank and source not in failed_copies):
        # A copy cannot have tomorrow's prices before the publisher has.
        lacking = [day for day in unpriced() if day <= today or failures or asker.refused]
        failed_copies[source] = asker.ask(source, lacking)
    for failure in (found[0] for found in failed_copies.values() if found):
        _log.warning("%s did not come. %s", failure.what, failure.error)
    if not failures:
        return []
    from_copies = set(days).difference(unpriced(), coverage.priced_days(store, days, set()))
    remaining = [failure for failure in failures if not from_copies.issuperset(failure.days)]
    if not remaining:
        _log.warning("%s. Using the mirror's prices.", failures[0].error.cause)
    return remaining


def _fetch(
    asker: Asker, kind: Kind, first_day: date, last_day: date, only: str | None = None
) -> FetchOutcome:
    """Ask each source in turn. A failure that a stand-in makes up for is only a warning."""
    days = day_range(first_day, last_day)
    for source in (
        s for s in asker.sources(kind) if not s.stands_in_for and only in (None, s.name)
    ):
        failures = asker.ask(source, days)
        errors = [failure.error for failure in failures]
        failures = _with_stand_ins(asker, source, days, failures)
        # A time-out may be a fault of our own network, unless another source could be reached.
        asker.note_rest(source, [e for e in errors if not (failures and isinstance(e, _TIMEOUTS))])
        for failure in failures:
            if source.is_optional:
                _log.warning("%s did not come. %s", failure.what, failure.error)
            else:
                asker.outcome.problems.append(_describe(failure))
    return asker.outcome


def _with_stand_ins(
    asker: Asker, source: Source, days: list[date], failures: list[Failure]
) -> list[Failure]:
    """Return the failures that remain. A station without volumes is not worth a stand-in."""
    lost = [f for f in failures if not f.stations or any(s.volume_column for s in f.stations)]
    for stand_in in (s for s in asker.sources(source.kind) if s.stands_in_for == source.name):
        if lost or source in asker.refused:
            if not (also_failed := asker.ask(stand_in, days)):
                cause = lost[0].error.cause if lost else f"{source.title}'s reply was refused"
                _log.warning("%s. Using %s%s.", cause, stand_in.title, _age(asker, stand_in))
                return []
            failures = failures + also_failed
        elif gauges := _gauges_without_own_volumes(asker, days):
            also_failed = asker.ask(stand_in, days)
            if not all(gauge.site_id for gauge in gauges):
                failures = failures + also_failed
            elif also_failed:
                _log.warning("%s did not come. %s", also_failed[0].what, also_failed[0].error)
    return failures


def _gauges_without_own_volumes(asker: Asker, days: list[date]) -> list[Station]:
    """Return the gauges that only the mirror can serve in these days' years."""
    gauges = [s for s in asker.basin.stations if s.gauges_reservoir] if asker.basin else []
    if not gauges or not days:
        return []
    columns = ["station_code", "variable", "source"]
    rows = asker.store.read(OBSERVATIONS.name, coverage.year_parts(days), columns).drop_duplicates()
    is_own = (ranks_of(rows["source"]) == 0) | (rows["source"] == SYNTHETIC)
    served = set(rows.loc[is_own & (rows["variable"] == "volume"), "station_code"])
    return [g for g in gauges if g.code not in served or (g.mirror_column and not g.site_id)]


def _age(asker: Asker, source: Source) -> str:
    """Return a clause on how recent the source's files are."""
    listed = asker.store.read(RAW_FILES.name, columns=["origin", "subject", "last_day"])
    last_days = listed[listed["origin"] == "download"].groupby("subject")["last_day"].max()
    own = [day for subject, day in last_days.items() if source_of(str(subject))[0] is source]
    if not own:
        return ""
    days = (asker.today - max(own)).days
    if days < 0:  # an earlier day is replayed
        return ""
    return f"; its last row is of {max(own)}, {days:,} day{'s' * (days != 1)} ago"


def _describe(failure: Failure) -> str:
    names = [station.name for station in failure.stations]
    which = f"{names[0]} and {len(names) - 1} more" if names[1:] else "".join(names)
    which = which or name_days(list(failure.days))
    return f"{failure.what}{' of ' * bool(which)}{which}: {failure.error}"
