"""The guard that keeps tests on loopback. It is only called here: no socket is opened."""

import os
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from tests.conftest import _refuse_other_hosts, is_loopback

INTERNET, UNIX = SimpleNamespace(family=socket.AF_INET), SimpleNamespace(family=socket.AF_UNIX)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.0.1", "::1", "localhost"])
def test_loopback_is_recognised(host):
    assert is_loopback(host)
    assert _refuse_other_hosts("socket.connect", (INTERNET, (host, 80))) is None


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "localhost.invalid"])
def test_any_other_host_is_refused(host):
    assert not is_loopback(host)
    for event, arguments in (
        ("socket.getaddrinfo", (host, 80)),
        ("socket.connect", (INTERNET, (host, 80))),
        ("socket.sendto", (INTERNET, (host, 53))),
    ):
        with pytest.raises(PermissionError, match="loopback only"):
            _refuse_other_hosts(event, arguments)


def test_a_socket_file_is_no_host():
    assert _refuse_other_hosts("socket.connect", (UNIX, "server.sock")) is None


@pytest.mark.parametrize("service", ["OMIE", "SNIRH"])
def test_child_processes_are_pointed_at_loopback(service):
    assert is_loopback(urlsplit(os.environ[f"CAVADO_{service}_URL"]).hostname)
