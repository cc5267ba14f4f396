from datetime import date

import pytest

from connectors import http
from flows.files.basin_file import load_basin
from tests.services import Services


@pytest.fixture(autouse=True)
def _short_backoff(monkeypatch):
    monkeypatch.setattr(http, "_LEAST_BACKOFF_S", 0)


@pytest.fixture
def services():
    with Services(today=date(2024, 6, 15)) as running:
        yield running


@pytest.fixture
def settings(services, store):
    return services.settings(store.root)


@pytest.fixture(scope="session")
def basin():
    return load_basin()


@pytest.fixture(scope="session")
def one_dam(basin):
    """The basin with Alto Rabagão's station alone."""
    return basin.model_copy(update={"stations": basin.stations[:1]})
