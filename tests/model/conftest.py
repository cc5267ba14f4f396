import pytest

from flows.files.basin_file import load_basin


@pytest.fixture(scope="session")
def basin():
    return load_basin()
