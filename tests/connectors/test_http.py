import subprocess
import sys
from datetime import date

import pytest

from connectors import http, pacing, session
from connectors.errors import InvalidReplyError, SourceDownError, SourceError
from connectors.omie.client import download_day, download_year
from connectors.service import Service
from connectors.snirh.client import REMEDY, Site, download_readings
from connectors.snirh.parameters import RESERVOIR_PARAMETERS
from tests.services import Services, daily_file, price_eur_mwh, reading

DAY = date(2024, 3, 5)
SITE = Site("03J/03A", "1627743430", RESERVOIR_PARAMETERS)


@pytest.fixture
def services():
    with Services(today=date(2024, 6, 1)) as running:
        yield running


@pytest.fixture
def pauses(monkeypatch):
    asked = []
    monkeypatch.setattr(http.time, "sleep", asked.append)
    return asked


def client_of(services, timeout_s=30):
    return http.HttpClient(Service("A service", services.url, 0, timeout_s, REMEDY))


def get_readings(services, site=SITE, timeout_s=30):
    with client_of(services, timeout_s) as client:
        return download_readings(client, site, DAY, DAY, "Europe/Lisbon")


def test_a_day_comes_with_its_bytes_and_an_honest_user_agent(services):
    download = download_day(client_of(services), DAY)
    assert download.body == daily_file(DAY)
    assert download.content[0].portugal[0] == price_eur_mwh(DAY, 1)
    assert services.log[0].endswith("?parents=marginalpdbc&filename=marginalpdbc_20240305.1")
    assert services.user_agents.pop().startswith("cavado/")


def test_a_republished_day_is_found_and_an_absent_one_is_none(services):
    client = client_of(services)
    services.versions[DAY] = [5]
    assert download_day(client, DAY).url.endswith(".5")
    assert download_day(client, date(2024, 6, 3)) is None
    assert download_year(client, 2023) is None
    assert client.requests == len(services.log) == 11


def test_the_latest_version_wins_while_earlier_ones_are_still_served(services):
    services.versions[DAY] = [1, 2]
    assert download_day(client_of(services), DAY).body == daily_file(DAY, 100)
    assert [path[-1] for path in services.log] == ["1", "2", "3"]


def test_another_days_file_is_invalid(services, monkeypatch, pauses):
    monkeypatch.setattr(services, "body_for", lambda _: daily_file(date(2024, 3, 6)))
    with pytest.raises(InvalidReplyError, match="holds 2024-03-06, not 2024-03-05"):
        download_day(client_of(services), DAY)


def test_readings_are_filtered_by_date_on_arrival(services, monkeypatch):
    body_for = services.body_for
    monkeypatch.setattr(services, "body_for", lambda path: body_for(path.replace("n=05", "n=01")))
    download = get_readings(services)
    assert b"01/03/2024" in download.body
    readings = download.content.readings.set_index("variable")
    assert set(readings["day"]) == {DAY}
    assert readings.loc["volume", "value"] == reading("03J/03A", "volume", DAY)


def test_another_stations_readings_are_invalid(services, pauses):
    with pytest.raises(InvalidReplyError, match="station 03J/03A, not 04H/01A"):
        get_readings(services, Site("04H/01A", SITE.site_id, SITE.parameters))


@pytest.mark.parametrize(
    ("fault", "requests", "kind", "message"),
    [
        ("forbidden", 1, SourceDownError, r"HTTP 403.*inside Portugal.*cavado import"),
        ("maintenance", 4, InvalidReplyError, "not a SNIRH export"),
        ("truncated", 4, InvalidReplyError, "cut short"),
        ("error", 4, SourceError, "HTTP 503"),
        ("reset", 4, SourceDownError, "cannot be reached"),
    ],
)
def test_a_lasting_fault_ends_in_a_clear_error(services, pauses, fault, requests, kind, message):
    services.faults["snirh"] = fault
    with pytest.raises(kind, match=message):
        get_readings(services)
    assert len(services.log) == requests
    assert pauses == [0, 0.05, 0.1, 0.2][:requests]


@pytest.mark.parametrize("fault", ["hung", "dripping"])
def test_a_reply_that_never_ends_is_given_up(services, fault):
    services.faults["snirh"] = fault
    with pytest.raises(SourceDownError, match="did not answer in time"):
        get_readings(services, timeout_s=0.15)


def test_a_refused_connection_is_named(pauses):
    with Services() as closed:
        pass
    with pytest.raises(SourceDownError, match=r"cannot be reached \(connection refused\)"):
        get_readings(closed)


def test_a_passing_fault_is_retried(services):
    services.faults["snirh"] = "flaky"
    assert not get_readings(services).content.readings.empty
    assert len(services.log) == 2


@pytest.mark.parametrize(
    ("retry_after", "asked_s"),
    [
        ("7", [0, 7]),
        ("Wed, 21 Oct 2015 07:28:30 GMT", [0, 30]),
        ("Wed, 21 Oct 2015 07:00:00 GMT", [0, 0.05]),
        ("Thu, 22 Oct 2015 07:28:00 GMT", [0]),  # too long to wait
        ("9" * 5000, [0]),
        ("soon", [0, 0.05]),
    ],
    ids=range(6),
)
def test_retry_after_is_seconds_or_a_date(services, pauses, retry_after, asked_s):
    services.faults["omie"] = "error"
    services.headers = {"Date": "Wed, 21 Oct 2015 07:28:00 GMT", "Retry-After": retry_after}
    with pytest.raises(SourceError, match="HTTP 503"):
        client_of(services).get("/", bytes, attempts=2)
    assert pauses == asked_s


def test_a_reply_over_the_limit_is_refused_at_once(services, monkeypatch):
    monkeypatch.setattr(session, "MAX_REPLY_BYTES", 100)
    with pytest.raises(SourceError, match="over the limit"):
        get_readings(services)
    assert len(services.log) == 1


def test_a_process_waits_for_the_turn_of_another(monkeypatch, tmp_path, pauses):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(pacing.tempfile, "gettempdir", lambda: str(tmp_path))
    other = "from connectors.pacing import paced\nwith paced('one', 3600): pass"
    subprocess.run([sys.executable, "-c", other], check=True)
    with pacing.paced("two", 3600):
        assert pauses == []
    with pacing.paced("one", 3600):
        assert pauses == [pytest.approx(3600, rel=0.5)]
