"""What the headers and titles of a price table say, in English, Portuguese or Spanish."""

import re
from zoneinfo import ZoneInfo

from connectors.errors import FileFormatError
from connectors.omie.market_day import MADRID
from connectors.text import fold, quote

_MEANINGS = {
    "portugal": r"pt|prt|portug\w*",
    "spain": r"es|esp|spain|spanish|espa\w*",
    "price": r"prices?|pre.?.?os?|precios?|eur|euros?|€|forecast|previs\w*",
    "estimate": r"forecast|predict\w*|previs\w*|synthetic|supplied",
    "unit": r"units?|unidad\w*",
    "date": r"date\w*|day|data|dia|fecha|time\w*",
    "period": r"h|he|hr|hours?|horas?|period\w*|per.?.?odo|time|interval\w*|mtu|slot|start|inicio",
    "quarter": r"q|qh|quarter|quarto|cuarto",
    "end": r"he|end|ending|to|until|fim|fin|final|ate|hasta",
    "issue": r"issued?|created|updated|published|run|emis\w*",
    "intraday": r"intraday|intradiario",
}
_ZONES = {
    ZoneInfo("UTC"): {"utc", "gmt"},
    MADRID: {"cet", "cest", "madrid", "market"},
    ZoneInfo("Europe/Lisbon"): {"wet", "west", "lisbon", "lisboa"},
}
_EURO = {"eur", "euro", "euros", "€"}
_CENT = {"c", "ct", "cent", "cents", "centimos"}
_OTHER_MONEY = {"usd", "gbp", "chf", "$", "£"}
_PER_ENERGY = re.compile(r"(/|per|por|cents?|ct)[ _]?[km]w")
_PER_MWH = {"kwh": 1000, "mwh": 1, "mw": 1}


def says(label: str, meaning: str) -> bool:
    """Whether a word of the label has one of the meanings in `_MEANINGS`."""
    return any(re.fullmatch(_MEANINGS[meaning], word) for word in _words(label))


def is_unit(label: str) -> bool:
    """Whether the label is only a unit, such as €/MWh."""
    words = set(_words(label))
    return bool(words) and words <= {*_EURO, *_CENT, *_OTHER_MONEY, *_PER_MWH}


def named_zone(label: str) -> ZoneInfo | None:
    """The time zone that a label names. Beside a zone's name, UTC+1 only explains it."""
    words = set(_words(label))
    zones = {zone for zone, names in _ZONES.items() if words & names}
    if re.search(r"(utc|gmt) ?[+-] ?0?[1-9]", fold(label)):
        zones.discard(ZoneInfo("UTC"))
        if not zones:
            raise FileFormatError(
                f"{quote(label)} may or may not follow summer time. "
                "Name UTC, CET or Lisbon, or give each time its offset"
            )
    if len(zones) > 1:
        raise FileFormatError(f"{quote(label)} names two time zones. Keep one")
    return zones.pop() if zones else None


def to_eur_mwh(header: str, captions: list[str]) -> int:
    """The factor for the unit in the prices' header, or else in a caption. The default is 1."""
    for label in [header, *captions]:
        words = _words(label)
        energy = next((word for word in words if word in _PER_MWH), None)
        is_rate = bool(_PER_ENERGY.search(fold(label))) or says(label, "price")
        states_unit = label == header or is_unit(label) or says(label, "unit")
        if not _OTHER_MONEY.isdisjoint(words) or (energy and states_unit and not is_rate):
            raise FileFormatError(f"{quote(label)} is not a price in euros. Give EUR/MWh")
        if energy and is_rate:
            return 10 if energy == "kwh" and not _CENT.isdisjoint(words) else _PER_MWH[energy]
    return 1


def _words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label[:200])  # DayAheadPrice
    return re.findall(r"[a-z]+|[€$£]", fold(spaced))
