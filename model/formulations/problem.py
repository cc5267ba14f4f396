"""A PuLP problem under construction, and what every formulation hands to the solvers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pulp

from model.arrays import Values
from model.plan import Plan

Variable: TypeAlias = pulp.LpVariable
Terms = Iterable[tuple[Variable, float]]
Bound = float | Sequence[float] | Values | None
# Partial relax-and-fix keeps every `switch` whole and relaxes only the `level`s.
Role = Literal["level", "switch"]

_SENSES = {"<=": pulp.LpConstraintLE, "==": pulp.LpConstraintEQ, ">=": pulp.LpConstraintGE}


@dataclass(frozen=True)
class Integer:
    variable: Variable
    period: int
    role: Role
    rounds_up: bool = False  # less of most integers is the safer side; not of this one


class Problem:
    """Maximises euros. Rows are given as terms: PuLP's operators copy at every step."""

    def __init__(self, name: str) -> None:
        self.lp = pulp.LpProblem(name, pulp.LpMaximize)
        self.lp.setObjective(pulp.LpAffineExpression())
        self.integers: list[Integer] = []
        # Among plans of equal profit, the one that maximises this is preferred.
        self.tie_break = pulp.LpAffineExpression()
        self._row_names: set[str] = set()
        self._definitions: list[tuple[Variable, pulp.LpConstraint]] = []

    def variable(self, name: str, low: float | None = 0.0, high: float | None = None) -> Variable:
        variable = self.lp.add_variable(name, low, high)
        variable.varValue = low or 0.0  # it stays so if the variable ends up in no row
        return variable

    def series(
        self,
        name: str,
        periods: range,
        low: Bound = 0.0,
        high: Bound = None,
        role: Role | None = None,
        rounds_up: bool = False,
    ) -> list[Variable]:
        """`name_t` for each period; whole numbers if they have a role. Bounds are by period."""
        bounds = zip(periods, _by_period(low, periods), _by_period(high, periods), strict=True)
        variables = [self.variable(f"{name}_{t}", least, most) for t, least, most in bounds]
        if role:
            for period, variable in zip(periods, variables, strict=True):
                variable.cat = pulp.LpInteger
                self.integers.append(Integer(variable, period, role, rounds_up))
        return variables

    def require(
        self,
        name: str,
        terms: Terms,
        sense: Literal["<=", "==", ">="],
        rhs: float,
        defines: Variable | None = None,
    ) -> None:
        """Add a row. An equality may name the variable that `polish` recomputes from it."""
        nonzero = [term for term in terms if term[1]]
        expression = pulp.LpAffineExpression(nonzero)
        if len(expression) < len(nonzero):  # a variable comes twice
            expression = _accumulate(pulp.LpAffineExpression(), nonzero)
        row = pulp.LpConstraint(expression, _SENSES[sense], name, float(rhs))
        assert name not in self._row_names, f"two rows are named {name}"
        self._row_names.add(name)
        self.lp.extend({name: row})  # `addConstraint` would also look up each of its variables
        if defines is not None:
            self._definitions.append((defines, row))

    def polish(self) -> None:
        """Recompute defined variables, in order: CBC's eight digits lose whole m³ of a volume."""
        for variable, row in self._definitions:
            variable.varValue -= row.value() / row.expr[variable]

    def earn(self, terms: Terms, constant_eur: float = 0.0) -> None:
        _accumulate(self.lp.objective, terms)
        self.lp.objective.constant += float(constant_eur)

    def prefer_late(self, variables: Sequence[Variable], unit: float = 1.0) -> None:
        """Break ties towards less of this series, and later."""
        count = len(variables)
        _accumulate(self.tie_break, ((v, (t - count) * unit) for t, v in enumerate(variables)))


@dataclass(frozen=True)
class Formulation:
    problem: Problem
    read_plan: Callable[[], Plan]  # from the values that a solver left in the variables


def values_of(variables: Sequence[Variable]) -> Values:
    values = np.array([variable.varValue for variable in variables], dtype=float)
    whole = np.round(values)
    return np.where(np.abs(values - whole) < 1e-8, whole, values) + 0.0  # no noise, no -0.0


def _by_period(bound: Bound, periods: range) -> list[float | None]:
    if bound is None or isinstance(bound, int | float):
        return [bound] * len(periods)
    return [float(bound[period]) for period in periods]


def _accumulate(expression: pulp.LpAffineExpression, terms: Terms) -> pulp.LpAffineExpression:
    for variable, coefficient in terms:
        if coefficient:
            expression[variable] = expression.get(variable, 0.0) + float(coefficient)
    return expression
