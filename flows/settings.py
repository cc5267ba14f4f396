"""Where the store and the services are. Each setting is an option and a CAVADO_ variable."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Settings:
    store: Path = Path("cavado-store")
    omie_url: str = "https://www.omie.es"
    snirh_url: str = "https://snirh.apambiente.pt"
    omie_delay_s: float = 1.0
    snirh_delay_s: float = 5.0
    snirh_timezone: str = "Europe/Lisbon"
    snirh_synthetic: bool = False
    timeout_s: float = 90.0

    def __post_init__(self) -> None:
        for name, url in (("OMIE", self.omie_url), ("SNIRH", self.snirh_url)):
            if not _is_origin(url):
                raise InputError(
                    f"CAVADO_{name}_URL is {url!r}. Give the scheme and host only, "
                    "such as http://127.0.0.1:8000."
                )
        try:
            ZoneInfo(self.snirh_timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(
                f"{self.snirh_timezone!r} is not a time zone. Use Europe/Lisbon or UTC."
            ) from error


def market_today() -> date:
    return datetime.now(ZoneInfo("Europe/Madrid")).date()


def _is_origin(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    bare = not (parts.path.strip("/") or parts.query)
    return parts.scheme in ("http", "https") and bool(parts.hostname) and bare
