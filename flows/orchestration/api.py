"""Gives flows a Prefect API: the user's own if one is configured, else a local one.

Enter `prefect_api` before importing any module that defines a flow.
"""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager

from flows.errors import WorkError
from flows.orchestration.local_server import local_server


@contextmanager
def prefect_api(*, verbose: bool = False, scheduler: bool = False, port: int = 0) -> Iterator[str]:
    """Yield the API address. `scheduler` and `port` apply to a local server only."""
    os.environ.setdefault("DO_NOT_TRACK", "1")
    os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")

    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    if settings.api.url:
        _require_answer(settings.api.url)
        with _explaining_failures(f"at {settings.api.url}", "Check it"):
            yield settings.api.url
        return
    no_proxy = ",".join(filter(None, [os.environ.get("no_proxy"), "127.0.0.1"]))
    with (
        local_server(settings.home, scheduler=scheduler, port=port, meanwhile=_load_engine) as url,
        _explaining_failures("of this command", f"Check that {settings.home} has room"),
        _environment(PREFECT_API_URL=url, no_proxy=no_proxy),  # for child processes
        temporary_settings({PREFECT_API_URL: url}),
    ):
        try:
            yield url
        finally:
            _flush()


def _load_engine() -> None:
    for module in ("prefect.flow_engine", "prefect.task_engine"):
        importlib.import_module(module)


@contextmanager
def _explaining_failures(which: str, remedy: str) -> Iterator[None]:
    from httpx import HTTPError  # Prefect's client; the connectors use requests

    try:
        yield
    except HTTPError as error:
        raise WorkError(
            f"The Prefect server {which} failed ({type(error).__name__}). Nothing stored is lost. "
            f"{remedy}, then run the command again."
        ) from error


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise WorkError(
                f"The Prefect server at {url} does not answer ({type(error).__name__}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )


def _flush() -> None:
    """Send queued logs and events while the local server is still there to take them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
