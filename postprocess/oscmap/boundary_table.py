"""Boundaries, curves and branches as tables."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .boundaries import BoundaryKind, boundary_axis, kinds_shown, on_curves
from .boundary_joining import crossing_traits, joined_crossings
from .description import axes, main_signal, numbered_axes, swept_parameters
from .errors import InputError
from .result import branches, curve_parameters, curves
from .units import unit_of

Columns = dict[str, NDArray[Any]]


def require_boundaries(result: xr.Dataset) -> None:
    along = boundary_axis(result)
    if not along and not curve_parameters(result):
        raise InputError("this result has no boundaries: add analyses.boundaries to the study")
    if along and along not in axes(result):
        raise InputError(f"the boundaries are values of {along}, so that axis cannot be fixed")


def boundary_table(result: xr.Dataset) -> xr.Dataset:
    """A `row` for each crossing of a boundary, with its `kind` and every swept parameter.

    The rows of one `curve` are adjacent and in order. `side` is that of the result file. A result
    with traced curves alone gives those.
    """
    require_boundaries(result)
    if not boundary_axis(result):
        return curve_table(result)
    parts = [part for kind in _stored_kinds(result) for part in _curves_of(result, kind)]
    for number, part in enumerate(parts):
        part["curve"] = np.full(len(part["kind"]), number)
    place = [*numbered_axes(result), *swept_parameters(result)]
    units = {name: unit_of(result[name]) for name in place} | {"frequency": "Hz"}
    return xr.Dataset({
        name: ("row", np.concatenate([part[name] for part in parts] or [np.empty(0)]),
               {"units": units.get(name, "1")})
        for name in ["kind", "curve", *place, "frequency", "side", "hopf_is_hard"]})


def curve_table(result: xr.Dataset) -> xr.Dataset:
    rows = curves(result).reset_coords()
    kept = np.zeros(rows.sizes["row"], dtype=bool)
    for kind in kinds_shown(result):
        kept |= on_curves(rows, kind)
    first = ["kind", "curve", *swept_parameters(result)]
    rest = [str(name) for name in rows if name not in first and not str(name).endswith("_code")]
    return rows[first + rest].isel(row=kept)


def branch_table(result: xr.Dataset) -> xr.Dataset:
    """A `row` for each orbit of a bifurcation diagram, by branch and then by place."""
    orbits = branches(result).reset_coords()
    main = main_signal(result)
    orbits["stable"] = (orbits["unstable_multipliers"] == 0).astype(int)
    names = ["branch", *swept_parameters(result), "stable", "unstable_multipliers", "f_s",
             "f_dominant", "period_multiple", f"{main}_dominant", f"{main}_min", f"{main}_max"]
    order = np.lexsort([orbits["point"].values, orbits["branch"].values])
    return orbits[[name for name in names if name in orbits]].isel(row=order)


def _stored_kinds(result: xr.Dataset) -> list[BoundaryKind]:
    """One for each dataset: hard and soft Hopf points are one kind, as in the file."""
    return list({kind.dataset: kind for kind in kinds_shown(result)
                 if kind.dataset in result}.values())


def _curves_of(result: xr.Dataset, kind: BoundaryKind) -> list[Columns]:
    """Crossings are joined along the longest other axis, unless that holds cases."""
    others = [axis for axis in axes(result) if axis != boundary_axis(result)]
    across = max((axis for axis in others if "scattered" not in result[axis].attrs),
                 key=lambda axis: result.sizes[axis], default=None)
    further = [axis for axis in others if axis != across]
    found = []
    for place in np.ndindex(*(result.sizes[axis] for axis in further)):
        plane = result.isel(dict(zip(further, place)))
        if across:
            plane = plane.isel({across: np.argsort(plane[across].values, kind="stable")})
            joined = joined_crossings(plane, kind)
        else:
            values, _, _ = crossing_traits(plane, kind)
            joined = [([0], [rank]) for rank in np.flatnonzero(np.isfinite(values)).tolist()]
        found += [_rows(plane, kind, lines, ranks) for lines, ranks in joined]
    return found


def _rows(plane: xr.Dataset, kind: BoundaryKind, lines: list[int], ranks: list[int]) -> Columns:
    def named(codes: NDArray[Any], zero: str, one: str) -> NDArray[Any]:
        return np.select([codes == 0, codes == 1], [zero, one], "")

    values, frequency, side = (np.atleast_2d(data)[lines, ranks]
                               for data in crossing_traits(plane, kind))
    hard = np.full(len(lines), np.nan)
    if kind.dataset == "boundary_hopf":
        hard = np.atleast_2d(plane["boundary_hopf_is_hard"].values)[lines, ranks]
    columns: Columns = {"kind": np.full(len(lines), kind.name), "frequency": frequency,
                        "side": named(side, "below", "above"),
                        "hopf_is_hard": named(hard, "soft", "hard")}
    for name in [*numbered_axes(plane), *swept_parameters(plane)]:
        columns[name] = (values if name == boundary_axis(plane) else plane[name].values[lines]
                         if plane[name].dims else np.full(len(lines), plane[name].values))
    return columns
