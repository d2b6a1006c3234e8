"""Charts along one axis: a quantity, the mode map and the bifurcation diagram."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from numpy.typing import NDArray

from ..boundaries import KINDS, boundary_axis, crossings, join_crossings
from ..cautions import cautions
from ..description import axes, flag_meanings, main_signal
from ..errors import InputError
from ..quantities import find_quantity
from ..regimes import CODES, REGIMES, regime_codes
from ..result import branches
from ..units import engineering_unit
from .maps import boundary_style
from .scales import Floats, Scale, axis_scale
from .style import (BLUE, GREY, INK, LINE_COLOURS, VERMILION, axes_or_new, cover_cells,
                    legend_beside, legend_patch, light_grid)

_MARKERS_UP_TO = 60
_FIRST_DETACHED_BRANCH = 10


def quantity_line(result: xr.Dataset, quantity: str, ax: Axes | None = None, *,
                  legend: bool = True) -> Axes:
    """A quantity along a result's one axis. The regime is drawn as a strip of colours."""
    shown = find_quantity(result, quantity)
    ax, scale = _along_axis(result, ax)
    ax.set_title(shown.title)
    if shown.scale == "regime":
        _draw_bands(ax, result, scale, outcomes=True)
        ax.set_yticks([])
    else:
        values = shown.values(result).values[scale.order]
        unit = engineering_unit(shown.si_unit(result), values)
        _draw_bands(ax, result, scale, outcomes=False)
        # A change of regime may be a jump, which a line would turn into a slope.
        steps = np.diff(regime_codes(result)[scale.order]) != 0
        gaps = np.nonzero(steps & (not shown.dataset.startswith("operating_point")))[0] + 1
        ax.plot(np.insert(scale.centres, gaps, np.nan),
                np.insert(values * unit.factor, gaps, np.nan), color=BLUE, marker="o",
                markersize=3 if len(values) <= _MARKERS_UP_TO else 1)
        ax.set_ylabel(unit.label(shown.name.replace("orbit_", "")))
        light_grid(ax)
        if shown.scale == "diverging":
            ax.axhline(0, color=INK, linewidth=0.6)
        elif shown.scale == "log" and (values > 0).any():
            ax.set_yscale("log")
        elif shown.scale == "flag":
            meanings = flag_meanings(result[shown.dataset])
            ax.set_yticks(list(meanings), list(meanings.values()))
    return _finish(ax, result, scale, legend)


def mode_map(result: xr.Dataset, ax: Axes | None = None, *, show: str = "growth_rate",
             legend: bool = True) -> Axes:
    """The "growth_rate" or "frequency" of the loop's modes along a result's one axis.

    The modes are those of the oscillation where there is one. The larger a marker, the larger the
    mode's residue. The operating point's least damped eigenvalue is drawn beside them.
    """
    if "mode_growth_rate" not in result:
        raise InputError("this result has no modes: add analyses.loop_impedance to the study")
    ax, scale = _along_axis(result, ax)
    _draw_bands(ax, result, scale, outcomes=False)
    modes = result.transpose(*axes(result), ...).isel({axes(result)[0]: scale.order})
    growth, values = modes["mode_growth_rate"].values, modes[f"mode_{show}"].values
    residue = np.nan_to_num(modes["mode_residue"].values, nan=1)
    sizes = 3 + 22 * np.sqrt(residue / np.maximum(residue.max(axis=1, keepdims=True), 1e-300))
    positions = np.broadcast_to(scale.centres[:, None], values.shape)
    for chosen, style in mode_classes(growth, modes["mode_is_phase"].values == 1):
        ax.scatter(positions[chosen], values[chosen], s=sizes[chosen], linewidths=0.6, **style)
    if show == "growth_rate":
        if "operating_point_growth_rate" in modes:
            ax.plot(scale.centres, modes["operating_point_growth_rate"].values, color=VERMILION,
                    linestyle="--", label="least damped mode of the operating point")
        ax.axhline(0, color=INK, linewidth=0.6)
        # Modes that decay in milliseconds would squeeze those that matter into one line.
        ax.set_yscale("symlog", linthresh=1, linscale=0.7)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.autoscale(axis="y")
    ax.set_ylabel("growth rate (1/s)" if show == "growth_rate" else "frequency (Hz)")
    light_grid(ax)
    return _finish(ax, result, scale, legend)


def mode_classes(growth: Floats,
                 is_phase: NDArray[np.bool_]) -> list[tuple[NDArray[np.bool_], dict[str, Any]]]:
    """The damped, growing and phase modes among those given, each with its marker."""
    classes: list[tuple[NDArray[np.bool_], dict[str, Any]]] = [
        ((growth <= 0) & ~is_phase, {"label": "damped mode", "color": BLUE, "marker": "o"}),
        ((growth > 0) & ~is_phase, {"label": "growing mode", "color": VERMILION, "marker": "^"}),
        (is_phase, {"label": "phase mode (neutral)", "facecolor": "none", "edgecolor": GREY,
                    "marker": "s"}),
    ]
    return [(chosen, style) for chosen, style in classes if chosen.any()]


def bifurcation_diagram(result: xr.Dataset, ax: Axes | None = None, *,
                        legend: bool = True) -> Axes:
    """The amplitude of every orbit found along a result's one axis: solid where it is stable."""
    orbits = branches(result)
    ax, scale = _along_axis(result, ax)
    amplitude = find_quantity(result, "amplitude")
    unit = engineering_unit(amplitude.si_unit(result), orbits[amplitude.dataset].values)
    _draw_bands(ax, result, scale, outcomes=False)
    growth = result["operating_point_growth_rate"].values[scale.order]
    exists = np.nonzero(np.isfinite(growth))[0]
    _draw_branch(ax, scale.centres[exists], np.zeros(len(exists)), growth[exists] < 0,
                 "operating point", INK)
    points = result["point"].values[scale.order]
    sorter = np.argsort(points)
    place = sorter[np.searchsorted(points, orbits["point"].values, sorter=sorter)]
    heights = orbits[amplitude.dataset].values * unit.factor
    is_stable = orbits["unstable_multipliers"].values == 0
    for branch in np.unique(orbits["branch"].values):
        rows = np.nonzero(orbits["branch"].values == branch)[0]
        stability = {(place[row], heights[row]): is_stable[row] for row in rows}
        lines = np.full((len(points), np.bincount(place[rows]).max()), np.nan)
        for row in rows:
            lines[place[row], np.isnan(lines[place[row]]).argmax()] = heights[row]
        for indices, values in join_crossings(lines):
            stable = np.array([stability[key] for key in zip(indices, values)])
            _draw_branch(ax, scale.centres[indices], np.array(values), stable,
                         *_branch_look(int(branch)))
    ax.plot([], [], color=GREY, linestyle="--", linewidth=1, label="unstable")
    ax.set(title="Bifurcation diagram",
           ylabel=unit.label(f"largest harmonic of {main_signal(result)}"))
    light_grid(ax)
    _draw_regime_strip(ax, result, scale)
    return _finish(ax, result, scale, legend)


def _branch_look(branch: int) -> tuple[str, str]:
    if branch >= _FIRST_DETACHED_BRANCH:
        return "other orbits", LINE_COLOURS[4]
    return f"period {2**branch}", LINE_COLOURS[min(branch, 3)]


def _draw_branch(ax: Axes, x: Floats, y: Floats, stable: NDArray[np.bool_], label: str,
                 colour: str) -> None:
    ax.plot(x, y, color=colour, linestyle="--", linewidth=1, gid=f"{label}, all",
            marker="o" if len(x) == 1 else "", markersize=3, markerfacecolor="none")
    ax.plot(x, np.where(stable, y, np.nan), color=colour, linewidth=2, marker="o", markersize=1.5,
            label=label, gid=f"{label}, stable")


def _along_axis(result: xr.Dataset, ax: Axes | None) -> tuple[Axes, Scale]:
    names = axes(result)
    if len(names) != 1:
        raise InputError(f"this chart needs one axis, and the result has {len(names)}: "
                         f"{', '.join(names) or 'none'}; fix the others with --at or cut()")
    ax = axes_or_new(ax)
    scale = axis_scale(result, names[0])
    scale.apply(ax, "x")
    return ax, scale


def _cover(ax: Axes, scale: Scale, cells: NDArray[np.bool_], height: float = 1,
           **style: Any) -> None:
    cover_cells(ax, scale.edges, np.array([0.0, height]), cells[None, scale.order],
                transform=ax.get_xaxis_transform(), zorder=0, **style)


def _draw_bands(ax: Axes, result: xr.Dataset, scale: Scale, outcomes: bool) -> None:
    """Marks the stretches with no answer and those with a caution, and the outcomes if asked."""
    codes = regime_codes(result)
    ink = INK if outcomes else to_rgba(INK, 0.25)
    for code in np.unique(codes):
        regime = REGIMES[code]
        if outcomes or not regime.is_outcome:
            pattern = "" if regime.is_outcome else regime.pattern
            _cover(ax, scale, codes == code, facecolor=regime.colour, hatch=pattern, edgecolor=ink,
                   gid=regime.name)
            legend_patch(ax, regime.label, regime.colour, pattern)
    for caution in cautions(result):
        _cover(ax, scale, caution.points, facecolor="none", hatch=caution.pattern, edgecolor=ink,
               gid=caution.label)
        legend_patch(ax, caution.label, "none", caution.pattern)


def _draw_regime_strip(ax: Axes, result: xr.Dataset, scale: Scale) -> None:
    """Marks along the foot of the chart where the outcome is on none of the branches."""
    codes = regime_codes(result)
    for name in ("aperiodic", "collapse"):
        if (codes == CODES[name]).any():
            _cover(ax, scale, codes == CODES[name], 0.025, facecolor=REGIMES[CODES[name]].colour)
            legend_patch(ax, name, REGIMES[CODES[name]].colour)


def _finish(ax: Axes, result: xr.Dataset, scale: Scale, legend: bool) -> Axes:
    if boundary_axis(result) in axes(result):
        for kind in KINDS:
            values = crossings(result, kind).values
            for position in scale.place(values[np.isfinite(values)]):
                ax.axvline(position, **{**boundary_style(kind), "linewidth": 0.7 * kind.width})
    if legend:
        legend_beside(ax)
    return ax
