import pytest

from tests.cavado.analysis.sample_store import sample_in


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """Shared by the analysis and report tests, so none of them may write to it."""
    return sample_in(tmp_path_factory.getbasetemp())


@pytest.fixture
def on_sample(cavado, sample, monkeypatch):
    monkeypatch.setenv("CAVADO_STORE", str(sample.store.root))
    return cavado
