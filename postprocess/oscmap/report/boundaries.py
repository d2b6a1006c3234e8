"""What the report's page needs to know of boundaries and traced curves."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from ..boundaries import (BoundaryKind, all_kinds, boundary_axis, crossings, is_traced, kinds_shown,
                          lost_at, on_curves)
from ..boundary_joining import axis_span, crossing_traits, previous_crossings
from ..charts.scales import axis_scale
from ..description import axes, moved_by
from ..result import curve_parameters, curves
from .packing import EXACT_BITS, Array


def boundary_arrays(result: xr.Dataset) -> Iterator[Array]:
    """For each kind, the crossings of each line, and how they join along each other axis."""
    if boundary_axis(result) not in axes(result):
        return
    for index, kind in enumerate(all_kinds(result)):
        if kind.dataset in result and np.isfinite(lines := crossings(result, kind).values).any():
            yield Array(f"boundary.{index}", lines.reshape(-1, lines.shape[-1]), EXACT_BITS)
            for axis, ranks in _joins(result, kind):
                yield Array(f"boundary.{index}.{axis}", ranks, EXACT_BITS)
    if np.isfinite(lost := lost_at(result)).any():
        yield Array("boundary.lost", lost.reshape(-1, lost.shape[-1]), EXACT_BITS)


def _joins(result: xr.Dataset, kind: BoundaryKind) -> Iterator[tuple[str, Any]]:
    """For each other axis, the rank that a crossing's curve has on the line before."""
    traits = crossing_traits(result, kind)
    for place, axis in enumerate(map(str, result[kind.dataset].dims[:-1])):
        order = axis_scale(result, axis).order
        values, frequency, side = (np.moveaxis(data, place, 0)[order] for data in traits)
        joined = previous_crossings(values, frequency, side, axis_span(result), kind.is_edge)
        ranks = joined[np.argsort(order)]
        yield axis, np.moveaxis(ranks, 0, place).reshape(-1, ranks.shape[-1]).astype(float)


def describe_boundaries(result: xr.Dataset) -> dict[str, Any]:
    shown = [kind.name for kind in kinds_shown(result)]
    kinds = [{**asdict(kind), "shown": kind.name in shown} for kind in all_kinds(result)]
    plane = curve_parameters(result)
    if not plane or not {*plane} <= {*axes(result)}:
        return {"along": boundary_axis(result), "kinds": kinds, "plane": [], "curves": []}
    rows = curves(result)
    for described, kind in zip(kinds, all_kinds(result)):
        described["traced"] = is_traced(rows, kind)
    return {"along": boundary_axis(result), "kinds": kinds, "plane": plane,
            "curves": list(_stretches(result, rows, plane))}


def _stretches(result: xr.Dataset, rows: xr.Dataset, plane: list[str]) -> Iterator[dict[str, Any]]:
    """Each run of rows of one curve and one look, with its place along the further axes."""
    further = [axis for axis in axes(result) if axis not in plane]
    stable = rows["bounds_stable_state"].values == 1
    numbers = rows["curve"].values
    for index, kind in enumerate(all_kinds(result)):
        look = np.where(on_curves(rows, kind), 2 * numbers + stable, -1)
        for run in np.split(np.arange(len(look)), np.nonzero(np.diff(look))[0] + 1):
            if not len(run) or look[run[0]] < 0:
                continue
            # One row more, so that the stretches of a curve meet.
            if run[-1] + 1 < len(look) and numbers[run[-1] + 1] == numbers[run[0]]:
                run = np.append(run, run[-1] + 1)
            places = {axis: int(np.argmax(np.all([result[name].values == rows[name].values[run[0]]
                                                  for name in moved_by(result, axis)], axis=0)))
                      for axis in further}
            yield {"kind": index, "stable": bool(stable[run[0]]), "indices": places,
                   "values": {name: rows[name].values[run].tolist() for name in plane}}
