"""Stores files that were downloaded by hand."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from connectors.errors import FileFormatError
from connectors.files import parse_file, read_file
from connectors.omie.market_day import SOURCE as OMIE
from connectors.omie.market_day import PriceFile, price_frame
from connectors.snirh.export import Export
from connectors.snirh.readings import SOURCE as SNIRH
from connectors.text import Spelling, fold
from data.archive import RawFile, checksum
from data.schemas.sources import PRICES
from data.store import Store
from flows.ingest.storing import SYNTHETIC, store_observations, store_prices
from flows.settings import Settings
from model.basin.schema import Basin
from model.errors import InputError


@dataclass(frozen=True)
class Imported:
    """What a file held. `notes` say what was left out by design, `faults` what was unreadable."""

    summary: str
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def find_station(basin: Basin, wanted: str) -> str:
    """The code of the basin's station with that code, name or site id."""
    for station in basin.stations:
        if fold(wanted.replace("_", " ")) in map(
            fold, (station.code, station.name, station.site_id)
        ):
            return station.code
    known = ", ".join(f"{station.code} ({station.name})" for station in basin.stations)
    raise InputError(f"The basin has no station {wanted!r}. It has: {known or 'none'}.")


@dataclass(frozen=True)
class Importer:
    """Imports files one at a time. `station_code` stands in where an export names none."""

    store: Store
    settings: Settings
    basin: Basin
    today: date
    station_code: str | None = None
    spelling: Spelling = field(default_factory=Spelling)

    def import_file(self, path: Path) -> Imported:
        """Store a file's rows and keep the file. A bad one raises, and nothing of it is stored."""
        body = read_file(path)
        content = parse_file(body, self.spelling, self.station_code, self.settings.snirh_timezone)
        # A name with bytes that are not UTF-8 could not be stored.
        name = path.name.encode(errors="replace").decode()
        if isinstance(content, PriceFile):
            return self._store_prices(content, body, name)
        return self._store_export(content, body, name)

    def _store_prices(self, content: PriceFile, body: bytes, name: str) -> Imported:
        first_day, last_day = content.days[0].day, content.days[-1].day
        file = self._raw_file(OMIE, PRICES.name, (first_day, last_day), body, name)
        frame = price_frame(content.days, file.sha256)
        store_prices(self.store, frame, replace=True, raw_files=[file])
        summary = f"{len(frame):,} prices, {_name_range(first_day, last_day)}"
        return Imported(summary, faults=content.faults)

    def _store_export(self, export: Export, body: bytes, name: str) -> Imported:
        source = SYNTHETIC if self.settings.snirh_synthetic else SNIRH
        frame = export.readings.assign(source=source, raw_sha256=checksum(body))
        if frame.empty:
            return Imported("no readings", export.notes)
        days = (frame["day"].min(), frame["day"].max())
        if days[1] > self.today:
            raise FileFormatError(f"it has a reading for {days[1]}, in the future. Check the dates")
        codes = sorted(set(frame["station_code"]))
        files = [self._raw_file(source, code, days, body, name) for code in codes]
        store_observations(self.store, self.basin, frame, replace=True, raw_files=files)
        strangers = set(codes) - {station.code for station in self.basin.stations}
        notes = [f"{code} is not in the basin, so no plan uses it" for code in sorted(strangers)]
        summary = f"{len(frame):,} readings of {', '.join(codes)}, {_name_range(*days)}"
        return Imported(summary, export.notes + notes)

    def _raw_file(
        self, source: str, subject: str, days: tuple[date, date], body: bytes, name: str
    ) -> RawFile:
        return RawFile(
            source=source,
            origin="import",
            subject=subject,
            first_day=days[0],
            last_day=days[1],
            as_of=self.today,
            location=name,
            body=body,
        )


def _name_range(first_day: date, last_day: date) -> str:
    return str(first_day) if first_day == last_day else f"{first_day} to {last_day}"
