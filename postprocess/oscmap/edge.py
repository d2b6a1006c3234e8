"""Where stability ends, in a sentence."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .boundaries import all_kinds, boundary_axis, crossings, on_curves
from .description import axes, moved_by, scattered_axes, value_labels
from .regimes import CODES, regime_codes
from .result import curve_parameters, curves
from .statistics import at_each_point, ranking
from .units import format_range, unit_of

#: Points that tell nothing of where stability ends.
UNKNOWN = [CODES[name] for name in ("unsolved", "undetermined", "invalid")]


def describe_edge(result: xr.Dataset) -> str:
    """From solved boundaries or curves if there are any, and else from the points."""
    codes = regime_codes(result)
    stable, known = codes == CODES["stable"], ~np.isin(codes, UNKNOWN)
    if not axes(result) or not known.any():
        return ""
    if found := _from_boundaries(result) or _from_curves(result):
        return found
    if not stable.any() or stable[known].all():
        return "The points show no edge of stability: " + (
            "all with a known outcome are stable." if stable.any() else "none is stable.")
    return _from_cases(result) if scattered_axes(result) else _from_grid(result)


def _span(result: xr.Dataset, name: str, values: ArrayLike) -> str:
    axis = result[name]
    return format_range(values, unit_of(axis), among=axis.values)


def _from_boundaries(result: xr.Dataset) -> str:
    along, edge = boundary_axis(result), all_kinds(result)[0]
    if along not in axes(result) or edge.dataset not in result:
        return ""
    values = crossings(result, edge).values
    found = np.isfinite(values)
    if not found.any():
        return ""
    text = f"The edge of stability lies at {along} = {_span(result, str(along), values)}"
    if f"{edge.dataset}_side" in result:
        sides = {*result[f"{edge.dataset}_side"].values[found]}
        text += {1: ", and the stable side is below it", 0: ", and the stable side is above it"
                 }.get(sides.pop(), "") if len(sides) == 1 else ", with stable points on both sides"
    lines = found.any(axis=-1)
    if not lines.all():
        text += f". It crosses {lines.sum():,} of the {lines.size:,} lines along {along}"
    return text + "."


def _from_curves(result: xr.Dataset) -> str:
    names = curve_parameters(result)
    if not names or not {*names} <= {*axes(result)}:
        return ""
    rows = curves(result)
    on_edge = on_curves(rows, all_kinds(result)[0])
    if not on_edge.any():
        return ""
    first, second = (f"{name} = {_span(result, name, rows[name].values[on_edge])}"
                     for name in names)
    return f"The edge of stability runs through {first}, over {second}."


def _from_grid(result: xr.Dataset) -> str:
    """Along the axis on which most lines pass from stable to something else."""
    codes = regime_codes(result)
    state = np.where(np.isin(codes, UNKNOWN), 0, np.where(codes == CODES["stable"], 1, -1))
    best = (False, 0.0, "")
    for place, axis in enumerate(axes(result)):
        name = moved_by(result, axis)[0]
        order = np.argsort(result[name].values, kind="stable")
        lines = np.moveaxis(state.astype(np.int8), place, -1)[..., order].reshape(-1, len(order))
        steps = np.diff(lines, axis=-1)
        changes = np.abs(steps) == 2
        if not changes.any():
            continue
        values, at = result[name].values[order], np.nonzero(changes.any(axis=0))[0]
        ways = {*steps[changes]}
        side = ("with stable points on both sides" if len(ways) > 1 else
                f"and the stable side is {'below' if ways == {-2} else 'above'} it")
        ends = _span(result, name, [values[at[0]], values[at[-1] + 1]])
        is_number = not value_labels(result, name)
        text = (f"The edge of stability lies between grid points, within {name} = {ends}, {side}. "
                "analyses.boundaries solves for it." if is_number else
                f"Stability changes with the scan, {name}, and along no other axis.")
        best = max(best, (is_number, float(changes.any(axis=1).mean()), text))
    return best[2] or "Stable points and others are parted by points whose outcome is not known."


def _from_cases(result: xr.Dataset) -> str:
    codes = regime_codes(result).ravel()
    name = next(iter(ranking(result)))
    values, stable = at_each_point(result, name), codes == CODES["stable"]
    others = ~stable & ~np.isin(codes, UNKNOWN)
    return (f"Of the parameters, {name} does most to decide the regime: the stable points have "
            f"{_span(result, name, values[stable])}, and the others "
            f"{_span(result, name, values[others])}.")
