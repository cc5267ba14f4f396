"""Basin and instance files that are too large, or wrong in any way, get an error of our own."""

import subprocess
import sys
import tomllib
from contextlib import suppress
from random import Random

import pytest
import tomli_w

from flows.files.basin_file import load_basin
from flows.files.instance_file import instance_toml, load_instance
from model.errors import InputError
from model.formulations.physical.build import build_physical
from tests.flows.files.test_instance_files import EXAMPLE, SMALLEST
from tests.model.physical.test_random_basins import random_instance

PRICES = "[40, 53, 45]"
KEY = ".".join(["a"] * 20_000)
DAMS = ", ".join(f'{{ key = "r{n}", capacity_hm3 = 1, spillway_m3s = 1 }}' for n in range(30))
TOO_LARGE = {
    "over the limit of 100,000 periods": SMALLEST.replace(PRICES, str([1] * 500_000)),
    "31 reservoirs x 99000 periods are over": SMALLEST.replace(
        PRICES, "1\nperiods = 99000"
    ).replace("reservoirs = [", f"reservoirs = [{DAMS}, "),
    "capacity_hm3: Input should be less than or equal to 1000000": SMALLEST.replace(
        "hm3 = 1,", "hm3 = 1e305,"
    ),
    "units: Input should be less than or equal to 1000": SMALLEST.replace(
        "start_cost_eur = 8", f"units = {10**30}"
    ),
    "line 1: a dotted key has over 32 parts": f"{KEY} = 1",
    "line 2: a dotted key": "\n[[ " + KEY.replace("a", '"a.b" ') + "]]",
    "line 3: a dotted key": f"\n\nx = {{ y = 1, {KEY} = 1 }}",
}
UNDER_A_CAP = """
import resource, sys
from flows.files.instance_file import InputError, load_instance
used_s = resource.getrusage(resource.RUSAGE_SELF).ru_utime
resource.setrlimit(resource.RLIMIT_CPU, (int(used_s) + 30,) * 2)
resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
for path in sys.argv[1:]:
    try:
        load_instance(path)
    except InputError as error:
        print(error)
"""
ODD_VALUES = (
    *(0, -1, 1, 1e-300, 1e-7, 1e7, 1e305, 10**30, 10**400, float("nan"), float("inf"), True),
    *("", "r0", "river", "1", [], [0], [0, 0], [[1]], [1] * 12, [1e305] * 6, {}, {"r0": 1}),
)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_what_is_too_large_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    paths = [tmp_path / f"{n}.toml" for n in range(len(TOO_LARGE))]
    for path, text in zip(paths, TOO_LARGE.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for told, line in zip(TOO_LARGE, lines, strict=True):
        assert told in line


@pytest.mark.parametrize(
    ("prices", "periods", "warned"),
    [("[40,5, 53,25, 45,1]", 6, True), ("[40,\n 53,25]", 3, True), ("[40,53,45]", 3, False)],
)
def test_decimal_commas_in_a_list_bring_a_warning(prices, periods, warned, tmp_path, caplog):
    (path := tmp_path / "mine.toml").write_text(SMALLEST.replace(PRICES, prices), encoding="utf-8")
    assert load_instance(path).periods == periods
    assert len(caplog.messages) == warned
    assert all("prices_eur_mwh" in m and f"{periods} periods" in m for m in caplog.messages)


def places(node):
    """Every container in a document, with each of its keys or its first index."""
    for step in node if isinstance(node, dict) else range(len(node))[:1]:
        yield node, step
        if isinstance(node[step], dict | list):
            yield from places(node[step])


def outcome(path):
    """A file that is read must also build, with finite numbers."""
    with suppress(InputError):
        load_basin(path)
    try:
        problem = build_physical(load_instance(path)).problem
    except InputError as error:
        assert "\n" not in str(error)
        return "refused"
    assert max(abs(problem.costs).max(), abs(problem.rows.matrix.coefficient).max()) < 1e25
    return "read"


@pytest.mark.parametrize("seed", range(5))
def test_fuzzed_values_end_in_an_instance_or_in_our_error(seed, tmp_path):
    dice, text, outcomes = Random(seed), instance_toml(random_instance(seed)), set()
    for _ in range(30):
        document = tomllib.loads(text)
        node, step = dice.choice(list(places(document)))
        if dice.random() < 0.15:
            del node[step]
        else:
            node[step] = dice.choice(ODD_VALUES)
        (path := tmp_path / "fuzzed.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
        outcomes.add(outcome(path))
    assert "refused" in outcomes


def test_fuzzed_bytes_end_in_an_instance_or_in_our_error(tmp_path):
    dice, outcomes = Random(0), set()
    for _ in range(100):
        content = bytearray(EXAMPLE.encode())
        at = dice.randrange(len(content))
        content[at : at + dice.choice([0, 1, 40])] = dice.choices(b'\0\xff\n"[]{}.,=-e19', k=2)
        (path := tmp_path / "fuzzed.toml").write_bytes(content)
        outcomes.add(outcome(path))
    assert outcomes == {"read", "refused"}
