"""The kinds of boundary, how each is drawn, and where a result crosses it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .description import axes, flag_meanings, required_damping_ratio
from .errors import unknown
from .regimes import CODES
from .units import PERCENT

Floats = NDArray[np.float64]

# From this cause of `branch_end` on, the search gave up.
_FIRST_LOSS = "no_convergence"
#: The kinds that are found by following a branch of oscillations.
ORBIT_KINDS = ("limiter_onset", "period_doubling", "fold", "torus")


@dataclass(frozen=True)
class BoundaryKind:
    #: As in the groups `boundaries` and `curves`.
    name: str
    label: str
    colour: str
    #: Lengths of dashes and gaps, in line widths; none for a solid line.
    dashes: tuple[float, ...] = ()
    width: float = 1.0
    #: Of Hopf points, whether the hard or the soft ones are meant.
    hard: bool | None = None
    #: For a lone crossing, which has no line to show its dashes.
    marker: str = "o"
    #: The kind whose values stand in for this one's.
    stand_in: str = ""

    @property
    def is_edge(self) -> bool:
        """Whether it is the whole border of a region, and not one branch's bifurcation."""
        return self.name in ("stability", "damping_ratio")

    @property
    def dataset(self) -> str:
        return f"boundary_{self.stand_in or self.name}"


#: It is wide, and has the one colour that no regime has. Others may run within it.
EDGE = BoundaryKind("stability", "edge of stability", "#00b050", width=4.2)
KINDS = (
    EDGE,
    BoundaryKind("hopf", "Hopf, soft", "#222222", width=0.8, hard=False),
    BoundaryKind("hopf", "Hopf, hard", "#222222", (1.5, 1), width=1.7, hard=True, marker="s"),
    BoundaryKind("damping_ratio", "required damping ratio", "#007a37", (3, 1.5), 1.7, marker="h"),
    BoundaryKind("limiter_onset", "limiter onset", "#0072b2", (1, 1.6), marker="v"),
    BoundaryKind("period_doubling", "period doubling", "#b0308c", (4, 2), marker="D"),
    BoundaryKind("fold", "fold", "#8a5a00", (6, 1.5, 1, 1.5), marker="^"),
    BoundaryKind("torus", "torus", "#008b9a", (5, 1.5, 1, 1.5, 1, 1.5), marker="P"),
    BoundaryKind("collapse", "collapse begins", "#d0021b", width=1.2, marker="X"),
    BoundaryKind("operating_point_lost", "operating point lost", "#555555", (8, 2), 1.2,
                 marker="<"),
)
KIND_NAMES = tuple(dict.fromkeys(kind.name for kind in KINDS))


def with_boundaries(result: xr.Dataset, kinds: Sequence[str]) -> xr.Dataset:
    """The result, of whose boundaries charts and tables show only these kinds."""
    for name in kinds:
        if name not in KIND_NAMES:
            raise unknown("kind of boundary", name, KIND_NAMES)
    return result.assign_attrs(boundaries_shown=" ".join(kinds))


def all_kinds(result: xr.Dataset) -> list[BoundaryKind]:
    """Where the edge of stability was not solved for by itself, Hopf points stand in."""
    edge = EDGE if EDGE.dataset in result else replace(EDGE, stand_in="hopf")
    ratio = required_damping_ratio(result)
    labels = {} if ratio is None else {"damping_ratio": f"damping ratio {PERCENT.format(ratio)}"}
    return [edge, *(replace(kind, label=labels.get(kind.name, kind.label)) for kind in KINDS[1:])]


def kinds_shown(result: xr.Dataset) -> list[BoundaryKind]:
    shown = result.attrs.get("boundaries_shown", " ".join(KIND_NAMES)).split()
    return [kind for kind in all_kinds(result) if kind.name in shown]


def boundary_axis(result: xr.Dataset) -> str | None:
    """The parameter whose values the result's boundaries are, if it has any."""
    stored = (result[kind.dataset] for kind in KINDS if kind.dataset in result)
    return next((str(data.attrs["along"]) for data in stored), None)


def on_curves(rows: xr.Dataset, kind: BoundaryKind) -> NDArray[np.bool_]:
    """Which rows of traced curves are of this kind."""
    names = rows["kind"].values
    if kind.name == EDGE.name and not (names == EDGE.name).any():
        return np.asarray((names == "hopf") & (rows["bounds_stable_state"].values == 1))
    if kind.hard is None:
        return np.asarray(names == kind.name)
    return np.asarray((names == kind.name) & ((rows["hopf_is_hard"].values == "hard") == kind.hard))


def is_traced(rows: xr.Dataset, kind: BoundaryKind) -> bool:
    """Whether traced curves, and not the crossings of lines, are what shows this kind."""
    return bool(on_curves(rows, kind).any() or kind.name in ("hopf", *ORBIT_KINDS))


def crossings(result: xr.Dataset, kind: BoundaryKind) -> xr.DataArray:
    """The values at which each line crosses a kind of boundary, NaN where it does not."""
    values = result[kind.dataset]
    if kind.stand_in:
        return values.where(_ends_stable_points(result, values))
    if kind.hard is None:
        return values
    return values.where((result["boundary_hopf_is_hard"] == 1) == kind.hard)


def _ends_stable_points(result: xr.Dataset, values: xr.DataArray) -> NDArray[np.bool_]:
    """Which crossings are the first that a stable point of the grid meets, one way or the other.

    The other Hopf points are those of a second mode, where a first one grows already.
    """
    along = str(values.attrs["along"])
    order = np.argsort(result[along].values, kind="stable")
    grid = result[along].values[order]
    stable = result["regime_code"].transpose(*values.dims[:-1], along).values == CODES["stable"]
    # The grid points below and above each crossing. Crossings are in ascending order.
    above = np.searchsorted(grid, values.values)
    first, last = (np.diff(above, axis=-1, **{end: -1}) != 0 for end in ("prepend", "append"))
    last[..., :-1] |= np.isnan(values.values[..., 1:])
    lower, upper = (np.take_along_axis(stable, order[np.clip(place, 0, len(grid) - 1)], axis=-1)
                    for place in (above - 1, above))
    return np.asarray(first & lower | last & upper)


def lost_at(result: xr.Dataset) -> Floats:
    """The values at which the search of each line gave up, so that boundaries may be missing."""
    if "boundary_branch_end" not in result:
        return np.empty((0,) * len(axes(result)))
    causes = result["boundary_branch_end_cause"]
    codes = {name: code for code, name in flag_meanings(causes).items()}
    return np.asarray(result["boundary_branch_end"].where(causes >= codes[_FIRST_LOSS]).values)
