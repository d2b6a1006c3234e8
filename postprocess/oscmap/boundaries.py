"""Boundaries that were solved for line by line, joined into curves."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class BoundaryKind:
    dataset: str
    label: str
    #: Lengths of dashes and gaps, in line widths; none for a solid line.
    dashes: tuple[float, ...] = ()
    width: float = 1.3
    #: Of Hopf points, whether the hard or the soft ones are meant.
    hard: bool | None = None


KINDS = (
    BoundaryKind("boundary_hopf", "Hopf, soft", hard=False),
    BoundaryKind("boundary_hopf", "Hopf, hard", width=2.8, hard=True),
    BoundaryKind("boundary_limiter_onset", "limiter onset", (1, 1.6)),
    BoundaryKind("boundary_period_doubling", "period doubling", (4, 2)),
    BoundaryKind("boundary_fold", "fold", (6, 1.5, 1, 1.5)),
    BoundaryKind("boundary_torus", "torus", (5, 1.5, 1, 1.5, 1, 1.5)),
)


def boundary_axis(result: xr.Dataset) -> str | None:
    """The parameter whose values the result's boundaries are, if it has any."""
    return str(result["boundary_hopf"].attrs["along"]) if "boundary_hopf" in result else None


def crossings(result: xr.Dataset, kind: BoundaryKind) -> xr.DataArray:
    """The values at which each line crosses a kind of boundary, NaN where it does not."""
    values = result[kind.dataset]
    if kind.hard is None:
        return values
    return values.where((result["boundary_hopf_is_hard"] == 1) == kind.hard)


def join_crossings(lines: Floats) -> list[tuple[list[int], list[float]]]:
    """Curves through crossings indexed [line, crossing], each as its lines and its values.

    Where the number of crossings changes, only those that are each other's nearest are joined.
    """
    curves: list[tuple[list[int], list[float]]] = []
    open_curves: list[tuple[list[int], list[float]]] = []
    for line, row in enumerate(lines):
        values = np.sort(row[np.isfinite(row)])
        ends = np.array([curve[1][-1] for curve in open_curves])
        continued = []
        for index, value in enumerate(values):
            previous = index if len(ends) == len(values) else _mutual_nearest(ends, values, index)
            if previous is None:
                curves.append(([], []))
            curve = curves[-1] if previous is None else open_curves[previous]
            curve[0].append(line)
            curve[1].append(float(value))
            continued.append(curve)
        open_curves = continued
    return curves


def _mutual_nearest(ends: Floats, values: Floats, index: int) -> int | None:
    if len(ends) == 0:
        return None
    nearest = int(np.abs(ends - values[index]).argmin())
    return nearest if np.abs(values - ends[nearest]).argmin() == index else None
