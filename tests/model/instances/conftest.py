import pytest

from flows.basins import load_basin


@pytest.fixture(scope="session")
def basin():
    return load_basin()
