from datetime import date

import pytest

from connectors import http
from tests.services import Services


@pytest.fixture
def services(monkeypatch):
    monkeypatch.setattr(http, "_LEAST_BACKOFF_S", 0)
    with Services(today=date(2024, 6, 15)) as running:
        yield running
