"""Boundaries that were solved for line by line, joined into curves."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .boundaries import BoundaryKind, Floats, boundary_axis, crossings

#: A curve through the crossings of neighbouring lines: their lines, and their ranks on these.
Joined = tuple[list[int], list[int]]

# Crossings whose frequencies differ by more than this factor are on different curves.
_FREQUENCY_JUMP = 1.25
# Stands for a frequency of zero, whose logarithm is taken.
_NO_FREQUENCY = 1e-9
# A step from line to line is a jump to another curve if it is this many times as long as those
# beside it. Below this share of the axis no step is.
_STEP_RATIO = 3
_SHORT_STEP = 0.03


def joined_crossings(result: xr.Dataset, kind: BoundaryKind) -> list[Joined]:
    """The curves of one kind, hard or soft, over the one other axis that `result` has."""
    return join_crossings(*crossing_traits(result, kind), axis_span(result), kind.is_edge)


def axis_span(result: xr.Dataset) -> float:
    return float(np.ptp(result[str(boundary_axis(result))].values))


def crossing_traits(result: xr.Dataset, kind: BoundaryKind) -> tuple[Floats, Floats, Floats]:
    """The values, frequencies and sides of the crossings. Older files have only the values."""
    values = (crossings(result, kind) if kind.stand_in else result[kind.dataset]).values
    frequency, side = (result[name].values if name in result else np.full(values.shape, np.nan)
                       for name in (f"{kind.dataset}_frequency", f"{kind.dataset}_side"))
    return values, frequency, side


def join_crossings(values: Floats, frequency: Floats, side: Floats, span: float,
                   is_edge: bool = False) -> list[Joined]:
    """Curves through crossings indexed [line, crossing], on lines that are `span` long."""
    curves: list[Joined] = []
    ending_at: dict[tuple[int, int], Joined] = {}
    before = previous_crossings(values, frequency, side, span, is_edge)
    for line, rank in np.argwhere(np.isfinite(values)).tolist():
        curve: Joined = ending_at.pop((line - 1, before[line, rank]), ([], []))
        if not curve[0]:
            curves.append(curve)
        curve[0].append(line)
        curve[1].append(rank)
        ending_at[line, rank] = curve
    return curves


def previous_crossings(values: Floats, frequency: Floats, side: Floats, span: float,
                       is_edge: bool = False) -> NDArray[np.intp]:
    """For crossings indexed [line, ..., crossing], the rank of the same curve on the line before.

    Two are on one curve if they are crossed the same way, are each other's nearest in value and
    frequency, and continue the steps beside them. In doubt they are left apart, with −1.
    The edge of a region has to go on, also where it turns a corner and another mode takes over.
    """
    def pairs(data: Floats) -> Floats:
        return np.asarray(data[1:, ..., :, None] - data[:-1, ..., None, :])

    def pick(data: NDArray[Any], ranks: NDArray[np.intp]) -> NDArray[Any]:
        return np.take_along_axis(data, ranks, axis=-1)

    steps = np.abs(pairs(values)) / span
    detuning = np.nan_to_num(np.abs(pairs(np.log(np.maximum(frequency, _NO_FREQUENCY)))))
    if is_edge:
        detuning[...] = 0
    apart = np.isnan(steps) | (np.abs(pairs(side)) > 0) | (detuning > np.log(_FREQUENCY_JUMP))
    distance = np.where(apart, np.inf, steps + detuning)
    back, forth = distance.argmin(axis=-1), distance.argmin(axis=-2)
    mutual = (pick(forth, back) == np.arange(values.shape[-1])) & (distance.min(axis=-1) < np.inf)
    step = np.where(mutual, pick(steps, back[..., None])[..., 0], 0)
    step_on = np.where(pick(back, forth) == np.arange(values.shape[-1]), pick(step, forth), 0)
    beside = np.zeros(step.shape)
    beside[1:] = pick(step[:-1], back[1:])
    beside[:-1] = np.maximum(beside[:-1], step_on[1:])
    smooth = (step <= np.maximum(_SHORT_STEP, _STEP_RATIO * beside)) | (len(values) == 2)
    if is_edge:
        smooth |= np.diff(np.isfinite(values).sum(axis=-1, keepdims=True), axis=0) == 0
    first_line = np.full((1, *values.shape[1:]), -1)
    return np.concatenate([first_line, np.where(mutual & smooth, back, -1)])
