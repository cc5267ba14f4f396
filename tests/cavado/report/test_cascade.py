import pytest

from cavado.report.cascade import lay_out, links
from flows.files.basin_file import load_basin
from model.instances.generator import generate_instance


@pytest.mark.parametrize("name", ["cavado", "cavado-thesis"])
def test_the_cavado_is_one_chain_with_two_tributaries_with_or_without_virtual_points(name):
    basin = load_basin(name)
    assert lay_out(basin) == {
        "alto_rabagao": (0, 0),
        "venda_nova": (1, 0),
        "paradela": (1, 1),
        "salamonde": (2, 0),
        "vilarinho_das_furnas": (2, 1),
        "canicada": (3, 0),
    }
    vilarinho = {link[:3] for link in links(basin) if link.owners == ["vilarinho_das_furnas"]}
    assert vilarinho == {
        ("turbine", "vilarinho_das_furnas", "canicada"),
        ("pump", "canicada", "vilarinho_das_furnas"),
        ("spill", "vilarinho_das_furnas", "river"),
    }


def test_sixty_dams_each_have_a_place_and_water_runs_down():
    basin = generate_instance(60, 1, seed=3).basin
    places = lay_out(basin)
    assert len(set(places.values())) == 60
    assert (0, 0) in places.values()
    downward = [link for link in links(basin) if link.kind != "pump" and link.target != "river"]
    assert downward
    assert all(places[link.source].row < places[link.target].row for link in downward)
