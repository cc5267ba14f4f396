"""Downloads from the mirror."""

from collections.abc import Collection

from connectors.errors import FileFormatError, SourceError
from connectors.http import Download, HttpClient, Service
from connectors.mirror.files import NATIONAL_INFLOW_COLUMN, MirrorTable, parse_table
from connectors.text import Spelling, decode

SPELLING = Spelling(decimal_mark="point", date_order="dmy")
_VOLUMES_PATH = "/data/producao/albufeiras_snirh_diario.csv"
_BALANCE_PATH = "/data/producao/balanco_hidraulico_ren.csv"
_REMEDY = (
    "Try again later, name another copy with CAVADO_MIRROR_URL, "
    "or load its files with `cavado import`."
)


def mirror_client(base_url: str, delay_s: float, timeout_s: float) -> HttpClient:
    """A session with the mirror. Its address may have a path."""
    return HttpClient(Service("The mirror", base_url, delay_s, timeout_s, _REMEDY))


def download_table(client: HttpClient, columns: Collection[str]) -> Download[MirrorTable]:
    """The whole file that has these columns: the national inflow, or reservoirs' volumes."""

    def parse(body: bytes) -> MirrorTable:
        table = parse_table(decode(body), columns, SPELLING)
        if not body.endswith(b"\n"):
            raise FileFormatError("it is cut short")
        return table

    path = _BALANCE_PATH if NATIONAL_INFLOW_COLUMN in columns else _VOLUMES_PATH
    download = client.get(path, parse)
    if download is None:
        raise client.error(SourceError, f"has no file {path} (HTTP 404)")
    return download
