"""A problem as a free-format MPS file, with every digit."""

from collections.abc import Iterator

import pulp

_ROW_KINDS = {pulp.LpConstraintLE: "L", pulp.LpConstraintEQ: "E", pulp.LpConstraintGE: "G"}
_OBJECTIVE = "objective_eur"
# Solvers disagree on the sign of a constant in the objective row, but not on a fixed column.
_CONSTANT = "objective_constant"


def mps_text(lp: pulp.LpProblem) -> str:
    rows = lp.constraints()
    lines = [f"NAME {lp.name}", "OBJSENSE", "    MAX", "ROWS", f" N {_OBJECTIVE}"]
    lines += [f" {_ROW_KINDS[row.sense]} {row.name}" for row in rows]
    lines += [
        "COLUMNS",
        *_columns(lp),
        f" {_CONSTANT} {_OBJECTIVE} {float(lp.objective.constant)!r}",
    ]
    lines += ["RHS", *(f" rhs {row.name} {-float(row.constant)!r}" for row in rows if row.constant)]
    lines += ["BOUNDS", *(line for variable in lp.variables() for line in _bounds(variable))]
    return "\n".join([*lines, f" FX bound {_CONSTANT} 1", "ENDATA", ""])


def _columns(lp: pulp.LpProblem) -> Iterator[str]:
    entries = {v.name: [(_OBJECTIVE, lp.objective.get(v, 0.0))] for v in lp.variables()}
    for row in lp.constraints():
        for variable, coefficient in row.expr.items():
            entries[variable.name].append((row.name, coefficient))
    whole = {variable.name for variable in lp.variables() if variable.cat == pulp.LpInteger}

    def lines(of_whole: bool) -> Iterator[str]:
        for name, column in entries.items():
            if (name in whole) == of_whole:
                yield from (f" {name} {row} {float(value)!r}" for row, value in column)

    yield " integers 'MARKER' 'INTORG'"
    yield from lines(of_whole=True)
    yield " integers_end 'MARKER' 'INTEND'"
    yield from lines(of_whole=False)


def _bounds(variable: pulp.LpVariable) -> Iterator[str]:
    low, high = variable.lowBound, variable.upBound
    if low is None:
        yield f" {'FR' if high is None else 'MI'} bound {variable.name}"
    elif low:
        yield f" LO bound {variable.name} {float(low)!r}"
    if high is not None:
        yield f" UP bound {variable.name} {float(high)!r}"
