"""Gives flows a Prefect API: the user's own if one is configured, else a local one.

Enter `prefect_api` before importing any module that defines a flow.
"""

import gc
import importlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from flows.messages.errors import WorkError
from flows.messages.redaction import redact
from flows.options.configuration import environment

_ENGINES = ("prefect.flow_engine", "prefect.task_engine")
_QUEUES = {"prefect.logging.handlers": "APILogWorker", "prefect.events.worker": "EventsWorker"}
_REFUSALS = (401, 403)
# As PREFECT_API_URL, `api.url`, or `url` under [api].
_MAY_NAME_SERVER = re.compile(rb"api_url|\bapi\b.*\burl\b", re.IGNORECASE | re.DOTALL)


def configured_server() -> str | None:
    """The address of the user's Prefect API, if there is one.

    Prefect takes seconds to import, so it is asked only if one of its files may name a server.
    """
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    profiles = os.environ.get("PREFECT_PROFILES_PATH") or _home() / "profiles.toml"
    for path in map(Path, (profiles, ".env", "prefect.toml", "pyproject.toml")):
        with suppress(OSError):
            if path.is_file() and _MAY_NAME_SERVER.search(path.read_bytes()):
                break
    else:
        return None
    _set_defaults()
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


@contextmanager
def prefect_api(
    *, verbose: bool = False, scheduler: bool = False, port: int = 0, preload: Sequence[str] = ()
) -> Iterator[str]:
    """Yield the API address. The rest applies to a local server only.

    It is started first, and Prefect and the modules in `preload` are imported while it comes up.
    """
    _set_defaults()
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with environment(**_usable_proxies()):
        if url := configured_server():
            with _explaining_failures(f"at {redact(url)}", "Check it"):
                _require_answer(url)
                yield url
        else:
            with _local_api(scheduler, port, preload) as url:
                yield url


@contextmanager
def _local_api(scheduler: bool, port: int, preload: Sequence[str]) -> Iterator[str]:
    from flows.orchestration.local_server import local_server

    def import_flows() -> None:
        for module in (*_ENGINES, *preload):
            importlib.import_module(module)
        gc.freeze()  # later collections need not walk the libraries

    # Where both spellings are set, libraries read only the lower-case one.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    no_proxy = exempt if exempt == "*" else ",".join(filter(None, [exempt, "127.0.0.1"]))
    with (
        environment(no_proxy=no_proxy),
        local_server(_home(), scheduler=scheduler, port=port, meanwhile=import_flows) as url,
    ):
        from prefect.settings import PREFECT_API_URL, temporary_settings

        with (
            _explaining_failures("of this command", f"Check that {_home()} has room"),
            environment(PREFECT_API_URL=url),  # for child processes
            temporary_settings({PREFECT_API_URL: url}),
        ):
            try:
                if os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
                    _require_answer(url)
                yield url
            finally:
                _flush()


def _home() -> Path:
    return Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()


def _set_defaults() -> None:
    os.environ.setdefault("DO_NOT_TRACK", "1")
    os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")


def _usable_proxies() -> dict[str, str]:
    """Prefect's client raises on a proxy scheme that it lacks, even for an exempt host."""
    proxies = {
        name: value
        for name, value in os.environ.items()
        if name.lower() in ("all_proxy", "http_proxy", "https_proxy")
    }
    for name, value in proxies.items():
        if value.startswith("socks4"):
            raise WorkError(f"{name} is a SOCKS4 proxy, which Prefect cannot use. Give socks5://.")
    # GNOME writes socks://, and means version 5.
    return {name: re.sub("^socks://", "socks5://", value) for name, value in proxies.items()}


@contextmanager
def _explaining_failures(which: str, remedy: str) -> Iterator[None]:
    from httpx import HTTPError, HTTPStatusError  # Prefect's client; the connectors use requests

    try:
        yield
    except HTTPError as error:
        if isinstance(error, HTTPStatusError) and error.response.status_code in _REFUSALS:
            raise WorkError(
                f"The Prefect server {which} wants credentials, or refuses those given. Set "
                "PREFECT_API_AUTH_STRING to USER:PASSWORD, or PREFECT_API_KEY for Prefect Cloud."
            ) from None
        raise WorkError(
            f"The Prefect server {which} failed ({type(error).__name__}). Nothing stored is lost. "
            f"{remedy}, then run the command again."
        ) from None  # its text has the address, with any password


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        client = get_client(sync_client=True)
    except Exception as error:
        raise WorkError(f"PREFECT_API_URL is {redact(url)!r}, which is no address.") from error
    with client:
        if failure := client.api_healthcheck():
            raise WorkError(
                f"The Prefect server at {redact(url)} does not answer ({type(failure).__name__}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
        client.api_version()  # unlike the health check, it needs the credentials


def _flush() -> None:
    """Send queued logs and events while the local server is still there to take them.

    Prefect has no public call for events, nor one with a time-out. If a release drops these, only
    the last entries of its own history are lost.
    """
    for module, worker in _QUEUES.items():
        with suppress(ImportError, AttributeError, TypeError):
            getattr(importlib.import_module(module), worker).drain_all(timeout=10)
