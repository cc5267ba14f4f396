from datetime import date

import pytest

from connectors.errors import FileFormatError
from connectors.mirror.files import is_mirror_table, parse_table
from connectors.text import Spelling, decode
from tests.connectors.test_fuzz import mutants

TABLE = """data,touvedo,paradela,canicada
2021-01-13,12.22,78.07,134.55
2021-01-14,12.73,,131.16
2021-01-15,11.92,77.5,127.18
"""
COLUMNS = ["paradela", "canicada", "elsewhere"]
DAYS = [date(2021, 1, n) for n in (13, 14, 15)]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.rstrip(),
        TABLE.replace(",,", ",NA,"),
        TABLE.replace(",", ";").replace(".", ","),
        "\n" + TABLE.replace("data", "Data").replace("canicada", "Caniçada"),
        TABLE + TABLE,
    ],
)
def test_columns_are_found_by_name_and_an_empty_cell_is_missing(text):
    table = parse_table(text, COLUMNS, Spelling())
    assert (table.first_day, table.last_day) == (DAYS[0], DAYS[2])
    assert table.columns == {
        "paradela": {DAYS[0]: 78.07, DAYS[2]: 77.5},
        "canicada": dict(zip(DAYS, [134.55, 131.16, 127.18], strict=True)),
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE[:-9], "cut short in line 4"),
        (TABLE.splitlines()[0], "no rows"),
        ("<html>Back soon</html>", "no header"),
        (TABLE.replace("78.07", "78,07"), "line 2 has more cells"),
        (TABLE.replace("-14", "-13"), "line 3 gives canicada a second value"),
        (TABLE.replace("77.5", "1e300"), "too large"),
        (TABLE.replace("77.5", "full"), "line 4: 'full' is not a number"),
    ],
)
def test_a_damaged_table_is_refused(text, cause):
    with pytest.raises(FileFormatError, match=cause):
        parse_table(text, COLUMNS, Spelling())


def test_other_tables_are_not_taken_for_the_mirrors():
    assert is_mirror_table(TABLE, COLUMNS)
    assert not is_mirror_table("DATA,ALBUFEIRA DA PARADELA (R.E.) (03J/01A)\n", COLUMNS)


def test_fuzzed_tables_give_a_result_or_our_own_error():
    bodies, refused = [body for seed in range(12) for body in mutants(TABLE, seed)], 0
    for body in bodies:
        try:
            parse_table(decode(body), COLUMNS, Spelling())
        except FileFormatError:
            refused += 1
    assert 0 < refused < len(bodies)
