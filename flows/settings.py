"""Where the store and the services are. Each setting is an option and a CAVADO_ variable."""

import os
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import SecretStr

from model.errors import InputError
from model.market_time import MARKET_ZONE


@dataclass(frozen=True, kw_only=True)
class Settings:
    store: Path = Path("cavado-store")
    omie_url: str = "https://www.omie.es"
    snirh_url: str = "https://snirh.apambiente.pt"
    omie_delay_s: float = 1.0
    snirh_delay_s: float = 5.0
    snirh_timezone: str = "Europe/Lisbon"
    snirh_synthetic: bool = False
    mirror: bool = True
    mirror_url: str = "https://dados.tiagofelicia.pt"
    mirror_delay_s: float = 1.0
    weather: bool = False
    weather_url: str | None = None  # instead of both of Open-Meteo's hosts
    weather_delay_s: float = 1.0
    # No flag sets it: a command line shows in the list of processes.
    weather_api_key: SecretStr = field(
        default_factory=lambda: SecretStr(os.environ.get("CAVADO_WEATHER_API_KEY", ""))
    )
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
    return datetime.now(MARKET_ZONE).date()


def _is_origin(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    bare = not (parts.path.strip("/") or parts.query)
    return parts.scheme in ("http", "https") and bool(parts.hostname) and bare
