"""Faults of one volume gauge that later readings reveal: spikes, sticking, changes of scale.

Each is a change that the turbines and pumps cannot explain, among calm days. A flood is not
taken for one: its water goes on arriving on the next day, and does not vanish again.
"""

import numpy as np

from data.quality.limits import OK

# In days of `dry_change_dam3`.
_LEAST_SPIKE, _LEAST_STEP, _LEAST_CHANGE_OF_SCALE = 0.75, 1.0, 3.0
# How many times its neighbours a step must be. A rise must be more, since a storm gives one too.
_CALM_BESIDE_A_FALL, _CALM_BESIDE_A_RISE = 4.0, 12.0
_NEIGHBOUR_DAYS = 3
_LEAST_STUCK_READINGS, _STUCK_WITHIN_DAM3 = 5, 10.0


def gauge_faults(
    days: np.ndarray, values: np.ndarray, rounded: np.ndarray, dry_change_dam3: float
) -> np.ndarray:
    """A verdict for each volume. Rounded ones are judged against the others."""
    verdicts = np.full(len(days), OK, dtype=object)

    def precise() -> np.ndarray:
        return np.flatnonzero(~rounded & (verdicts == OK))

    for row in _spikes(days, values, precise(), dry_change_dam3):
        verdicts[row] = "spike"
    rows = precise()
    for position in _lone_steps(days[rows], values[rows], dry_change_dam3):
        before, after = rows[position - 1], rows[position]
        still = _still_before(values[rows], position)
        step_dam3 = abs(values[after] - values[before])
        if still >= _LEAST_STUCK_READINGS:
            verdicts[rows[position - still] : after] = "stuck"
        elif step_dam3 > _LEAST_CHANGE_OF_SCALE * dry_change_dam3:
            verdicts[before + 1 : after + 1] = "scale_change"
    return verdicts


def _spikes(
    days: np.ndarray, values: np.ndarray, anchors: np.ndarray, dry_change_dam3: float
) -> np.ndarray:
    """Readings far off the line between the anchors on either side, which agree with each other."""
    rows = np.arange(len(days))
    left, right = anchors.searchsorted(rows) - 1, anchors.searchsorted(rows, "right")
    inside = (left >= 1) & (right < len(anchors) - 1)
    rows, left, right = rows[inside], left[inside], right[inside]
    day, value = days[anchors], values[anchors]
    slopes = np.diff(value) / np.maximum(np.diff(day), 1)
    gap = day[right] - day[left]
    line = value[left] + (value[right] - value[left]) * (days[rows] - day[left]) / gap.clip(1)
    off = np.abs(values[rows] - line)
    before, after = slopes[left - 1], slopes[right]
    unexplained = np.abs(value[right] - value[left] - gap * (before + after) / 2)
    rise, fall = values[rows] - value[left], values[rows] - value[right]
    return rows[
        (gap <= _NEIGHBOUR_DAYS + 1)
        & (off > _LEAST_SPIKE * dry_change_dam3 + 2 * np.maximum(abs(before), abs(after)))
        & (off > 2 * unexplained)
        & (rise * fall > off**2 / 2)
    ]


def _lone_steps(days: np.ndarray, values: np.ndarray, dry_change_dam3: float) -> list[int]:
    """Positions of the readings that follow a large step with two calm days on each side."""
    gaps, steps = np.diff(days), np.diff(values)
    daily = np.abs(steps) / np.maximum(gaps, 1)
    large = (gaps <= _NEIGHBOUR_DAYS) & (np.abs(steps) > _LEAST_STEP * dry_change_dam3)
    return [
        int(n) + 1
        for n in np.flatnonzero(large[2:-2]) + 2
        if abs(steps[n])
        > (_CALM_BESIDE_A_RISE if steps[n] > 0 else _CALM_BESIDE_A_FALL)
        * daily[[n - 2, n - 1, n + 1, n + 2]].max()
    ]


def _still_before(values: np.ndarray, position: int) -> int:
    """How many readings in a row before this position are the same."""
    moved = np.abs(values[:position] - values[position - 1]) > _STUCK_WITHIN_DAM3
    return position - 1 - int(np.flatnonzero(moved).max(initial=-1))
