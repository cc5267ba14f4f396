"""The one place that calls a solver. Status and bound are the solver's own, not PuLP's.

A solver is opened once for a problem. Between solves the caller may change the bounds and the
integrality of its variables, but not its rows or its objective.
"""

import math
import re
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import highspy
import numpy as np
import pulp

from model.errors import InputError
from model.plan import Status

# A relative gap means nothing near zero.
ABSOLUTE_GAP_EUR = 0.01
_SMALL_COLUMNS = 10_000
# For a brief search, then for a thorough one. Near a good plan, HiGHS's ways of finding one cost
# several times the few nodes that prove it.
HIGHS_EFFORT = {
    "mip_max_nodes": (200, 2**31 - 1),
    "mip_heuristic_run_rens": (False, True),
    "mip_heuristic_run_root_reduced_cost": (False, True),
    "mip_heuristic_run_feasibility_jump": (False, True),
    "mip_find_analytic_centre": (False, True),
    "mip_detect_symmetry": (False, True),
}


@dataclass(frozen=True)
class SolveResult:
    status: Status
    objective: float | None = None
    bound: float | None = None
    note: str = ""

    @property
    def has_solution(self) -> bool:
        return self.status in ("optimal", "feasible")


def classify_result(
    objective: float, bound: float | None, gap: float, note: str = ""
) -> SolveResult:
    """`optimal` only if the objective is within the gap of the bound."""
    if bound is None:
        return SolveResult("feasible", objective, None, note)
    if bound - objective <= max(gap * abs(objective), ABSOLUTE_GAP_EUR):
        return SolveResult("optimal", objective, max(bound, objective))
    return SolveResult("feasible", objective, bound, note)


class Solver(Protocol):
    variables: list[pulp.LpVariable]

    def solve(
        self, gap: float, time_limit_s: float, *, warm: bool = False, brief: bool = False
    ) -> SolveResult:
        """Leave the solution, if any, in the variables. `warm` starts from their values.

        A `brief` search may give up well before the time limit.
        """


def open_solver(name: str, lp: pulp.LpProblem) -> Solver:
    check_solver(name)
    return _Highs(lp) if name.lower() == "highs" else _ThroughPulp(_pulp_name(name), lp)


def check_solver(name: str) -> None:
    if name.lower() == "highs":
        return
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        known = _pulp_name(name) in pulp.listSolvers()
        if not known or not pulp.getSolver(_pulp_name(name)).available():
            usable = ", ".join(["highs", "cbc", *pulp.listSolvers(onlyAvailable=True)])
            cause = "is not installed" if known else "is unknown to PuLP"
            raise InputError(f"The solver {name} {cause}. Use one of: {usable}.")


def _pulp_name(name: str) -> str:
    names = {known.lower(): known for known in pulp.listSolvers()} | {"cbc": "PULP_CBC_CMD"}
    return str(names.get(name.lower(), name))


class _Highs:
    """Loads the matrix in one call, which PuLP's own interface does row by row."""

    def __init__(self, lp: pulp.LpProblem) -> None:
        self.variables = lp.variables()
        self._rows = lp.constraints()
        self._columns = np.arange(len(self.variables), dtype=np.int32)
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "random_seed": 0}.items():
            self._highs.setOptionValue(option, value)
        self._highs.passModel(self._matrix(lp))

    def solve(
        self, gap: float, time_limit_s: float, *, warm: bool = False, brief: bool = False
    ) -> SolveResult:
        highs, variables, count = self._highs, self.variables, len(self.variables)
        whole = np.array([v.cat == pulp.LpInteger for v in variables], dtype=np.uint8)
        highs.changeColsBounds(count, self._columns, *self._bounds())
        highs.changeColsIntegrality(count, self._columns, whole)
        highs.setOptionValue("mip_rel_gap", float(gap))
        highs.setOptionValue("mip_abs_gap", ABSOLUTE_GAP_EUR)
        for option, (if_brief, if_thorough) in HIGHS_EFFORT.items():
            highs.setOptionValue(option, if_brief if brief else if_thorough)
        # On a small LP, or a small MILP with a good start, presolve takes longer than it saves.
        direct = brief and count < _SMALL_COLUMNS and (warm or not whole.any())
        highs.setOptionValue("presolve", "off" if direct else "choose")
        # For an LP, HiGHS counts the limit over all the runs of this object.
        spent_s = 0.0 if whole.any() else highs.getRunTime()
        highs.setOptionValue("time_limit", spent_s + max(time_limit_s, 1e-3))
        if whole.any():
            highs.clearSolver()  # else it would try to complete the last LP solution first
            if warm:
                highs.setSolution(count, self._columns, np.array([v.varValue for v in variables]))
        highs.run()
        return self._result(is_mip=bool(whole.any()))

    def _result(self, is_mip: bool) -> SolveResult:
        kinds, info = highspy.HighsModelStatus, self._highs.getInfo()
        status = self._highs.getModelStatus()
        if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible):
            return SolveResult("infeasible")
        note = "" if status == kinds.kOptimal else self._highs.modelStatusToString(status)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return SolveResult("failed", note=note)
        values = self._highs.getSolution().col_value
        for variable, value in zip(self.variables, values, strict=True):
            variable.varValue = value
        objective = info.objective_function_value
        bound = info.mip_dual_bound if is_mip else (math.inf if note else objective)
        known_bound = max(bound, objective) if math.isfinite(bound) else None
        return SolveResult("feasible" if note else "optimal", objective, known_bound, note)

    def _bounds(self) -> tuple[Any, Any]:
        low = [-math.inf if v.lowBound is None else v.lowBound for v in self.variables]
        high = [math.inf if v.upBound is None else v.upBound for v in self.variables]
        return np.array(low, dtype=float), np.array(high, dtype=float)

    def _matrix(self, lp: pulp.LpProblem) -> Any:
        column_of = {id(variable): index for index, variable in enumerate(self.variables)}
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self.variables), len(self._rows)
        model.sense_ = highspy.ObjSense.kMaximize
        model.offset_ = lp.objective.constant  # so that the gap is that of the true objective
        model.col_cost_ = [lp.objective.get(variable, 0.0) for variable in self.variables]
        model.col_lower_, model.col_upper_ = self._bounds()
        lows, highs = [row.getLb() for row in self._rows], [row.getUb() for row in self._rows]
        model.row_lower_ = [-math.inf if low is None else low for low in lows]
        model.row_upper_ = [math.inf if high is None else high for high in highs]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(row.expr) for row in self._rows)]).tolist()
        matrix.index_ = [column_of[id(variable)] for row in self._rows for variable in row.expr]
        matrix.value_ = [value for row in self._rows for value in row.expr.values()]
        return model


class _ThroughPulp:
    """Any other solver. Only CBC's log is read for a bound; for the rest it stays unknown."""

    def __init__(self, name: str, lp: pulp.LpProblem) -> None:
        self._name, self._lp, self.variables = name, lp.copy(), list(lp.variables())
        # Solver files drop an objective's constant, which would change what the gap means.
        one = lp.add_variable("objective_constant", 1, 1)
        self._lp.setObjective(lp.objective - lp.objective.constant + lp.objective.constant * one)
        self._lp.addConstraint(one == 1, "objective_constant_is_one")

    def solve(
        self, gap: float, time_limit_s: float, *, warm: bool = False, brief: bool = False
    ) -> SolveResult:
        before = {variable: variable.varValue for variable in self._lp.variables()}
        started = time.perf_counter()
        try:
            log = self._run(gap, max(1, math.ceil(time_limit_s)))
            result = self._result(log, time.perf_counter() - started >= time_limit_s)
        except pulp.PulpSolverError as error:
            result = SolveResult("failed", note=f"{self._name}: {error}")
        if not result.has_solution:  # PuLP has left junk in the variables
            for variable, value in before.items():
                variable.varValue = value
        return result

    def _run(self, gap: float, time_limit_s: int) -> str:
        with (
            tempfile.TemporaryDirectory() as folder,
            warnings.catch_warnings(action="ignore", category=DeprecationWarning),
        ):
            log = Path(folder) / "solver.log"
            options: dict[str, Any] = {"msg": False, "timeLimit": time_limit_s, "gapRel": gap}
            if self._name in ("PULP_CBC_CMD", "COIN_CMD"):
                options |= {"logPath": str(log), "gapAbs": ABSOLUTE_GAP_EUR}
            try:
                solver = pulp.getSolver(self._name, **options)
            except TypeError:  # it takes no gap, and so closes it
                solver = pulp.getSolver(self._name, msg=False, timeLimit=time_limit_s)
            self._lp.solve(solver)
            return log.read_text() if log.exists() else ""

    def _result(self, log: str, timed_out: bool) -> SolveResult:
        lp = self._lp
        timed_out = timed_out or "Stopped on time" in log
        if lp.status == pulp.LpStatusInfeasible and not timed_out:
            return SolveResult("infeasible")
        note = "Time limit reached" if timed_out else ""
        if lp.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            return SolveResult("failed", note=note or pulp.LpStatus[lp.status])
        for variable in lp.variables():
            if variable.varValue is None:  # in no row, so never sent to the solver
                variable.varValue = variable.lowBound or 0.0
        objective = float(lp.objective.value())
        proven = lp.sol_status == pulp.LpSolutionOptimal and not timed_out
        bound = objective if proven and not lp.isMIP() else _cbc_bound(log, objective)
        return SolveResult("optimal" if proven else "feasible", objective, bound, note)


def _cbc_bound(log: str, objective: float) -> float | None:
    number = r"\s*(-?[\d.]+(?:e[-+]?\d+)?)"
    found = re.search(rf"Objective value:{number}\s+(?:Upper|Lower) bound:{number}", log)
    if found:  # as a distance, since CBC may report the negated problem
        return objective + abs(float(found[2]) - float(found[1]))
    if found := re.search(rf"Exiting as integer gap of{number}", log):
        return objective + abs(float(found[1]))
    return objective if "Result - Optimal solution found\n" in log else None
