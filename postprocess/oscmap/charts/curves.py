"""Boundaries in a plane: traced curves, or the crossings of lines where there are none."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..boundaries import (EDGE, ORBIT_KINDS, BoundaryKind, boundary_axis, crossings, is_traced,
                          kinds_shown, lost_at, on_curves)
from ..boundary_joining import joined_crossings
from ..cuts import find_axis, place_text
from ..description import axes
from ..errors import InputError
from ..result import curve_parameters, curves
from ..text import plain
from .scales import Floats, Scale, axis_scale
from .style import GREY, INK, LINE_COLOURS, axes_or_new, legend_beside, legend_patch, light_grid

_LOST = {"label": "not followed further", "marker": "x", "linestyle": "", "markersize": 4,
         "color": GREY, "zorder": 1.95}
_LOST_ENDINGS = ("no_convergence", "work_budget")
_FAINT = 0.35
# Few values on an axis along which boundaries were solved for, and on one across those lines.
_FEW_ALONG, _FEW_LINES = 4, 2


def curve_chart(result: xr.Dataset, ax: Axes | None = None, *, x: str | None = None,
                y: str | None = None, legend: bool = True) -> Axes:
    """The curves of `analyses.curves`, in one colour for each value of the further axes."""
    names = _chart_axes(result, x, y)
    ax = axes_or_new(ax)
    scales = {name: axis_scale(result, name) for name in names}
    for side, scale in zip("xy", scales.values()):
        scale.apply_range(ax, side)
    further = [name for name in axes(result) if name not in names]
    places = list(np.ndindex(*(result.sizes[name] for name in further)))
    colours = (LINE_COLOURS if len(places) <= len(LINE_COLOURS)
               else colormaps["viridis"](np.linspace(0, 0.9, len(places))))
    for place, colour in zip(places, colours):
        part = result.isel(dict(zip(further, place)))
        _draw_curves(ax, curves(part), kinds_shown(part), scales, colour if further else None)
        if further:
            legend_patch(ax, plain(place_text(part, result)), colour)
    light_grid(ax)
    if legend:
        legend_beside(ax)
    return ax


def _chart_axes(result: xr.Dataset, x: str | None, y: str | None) -> list[str]:
    names = curve_parameters(result)
    if not names:
        raise InputError("this result has no curves: add analyses.curves to the study")
    chosen = [name and find_axis(result, name) for name in (x, y)]
    if not {*names} <= {*axes(result)} or not {*filter(None, chosen)} <= {*names}:
        raise InputError(f"the curves lie in {names[0]} and {names[1]}, so these have to be drawn")
    return names[::-1] if chosen[0] == names[1] or chosen[1] == names[0] else names


def draw_boundary(plot: Callable[..., Any], kind: BoundaryKind, *where: Any, **style: Any) -> None:
    """A line on a white one, which shows on every colour. No white line covers a coloured one, and
    the edge of stability is a band within which the others still show."""
    plot(*where, **{**style, "color": "white", "label": ""}, linewidth=kind.width + 1, zorder=1.8,
         alpha=0.75)
    plot(*where, **{"color": kind.colour, "label": kind.label, **style}, linewidth=kind.width,
         zorder=1.85 if kind.name == EDGE.name else 1.9,
         linestyle=(0, kind.dashes) if kind.dashes else "-")


def _lone(kind: BoundaryKind) -> dict[str, Any]:
    size = 9 if kind.name == EDGE.name else 4.5 if kind.name == "hopf" else 5.5
    return {"marker": kind.marker, "markersize": size, "markeredgecolor": "white",
            "markeredgewidth": 0.7}


def cells_would_mislead(result: xr.Dataset) -> bool:
    """Whether the cells of a map are so large as to carry a regime far past a boundary."""
    names = axes(result)
    solved = names if {*curve_parameters(result)} == {*names} else [boundary_axis(result) or ""]
    return solved[0] in names and any(
        result.sizes[name] <= (_FEW_ALONG if name in solved else _FEW_LINES) for name in names)


def draw_boundaries(ax: Axes, result: xr.Dataset, scales: dict[str, Scale],
                    drawn_lines: dict[str, NDArray[np.intp]]) -> None:
    """Draws them on a map with these scales, across and up."""
    along, kinds = boundary_axis(result), kinds_shown(result)
    traced = {*curve_parameters(result)} == {*scales}
    if traced:
        rows = curves(result)
        _draw_curves(ax, rows, kinds, scales, None)
        kinds = [kind for kind in kinds if not is_traced(rows, kind)]
    if along in scales and kinds:
        other = next(name for name in scales if name != along)
        drawn = np.union1d(drawn_lines[other], [len(scales[other].values) - 1])
        lines = result.isel({other: scales[other].order[drawn]})
        _draw_crossings(ax, lines, kinds, scales, other, scales[other].centres[drawn])


def _draw_curves(ax: Axes, rows: xr.Dataset, kinds: list[BoundaryKind], scales: dict[str, Scale],
                 colour: Any) -> None:
    """With a colour, that one tells the curves' plane, and their widths and dashes the kinds."""
    nodes = [scale.place(rows[name].values) for name, scale in scales.items()]
    numbers = rows["curve"].values
    stable = rows["bounds_stable_state"].values == 1
    shown = np.zeros(len(numbers), dtype=bool)
    for kind in kinds:
        of_kind = on_curves(rows, kind)
        shown |= of_kind
        own = kind.colour if colour is None else colour
        # Within the edge's band, which has the plane's colour, it would not show.
        in_band = kind.name == "hopf" and any(other.name == EDGE.name for other in kinds)
        for number in np.unique(numbers[of_kind]):
            curve = numbers == number
            strong, faint = ((of_kind & chosen)[curve] for chosen in (stable, ~stable))
            if strong.any():
                x, y = (_own_part(side[curve], strong) for side in nodes)
                draw_boundary(ax.plot, kind, x, y, color=kind.colour if in_band else own, label="",
                              gid=kind.name, **(_lone(kind) if len(strong) == 1 else {}))
            if faint.any():
                x, y = (_own_part(side[curve], faint) for side in nodes)
                ax.plot(x, y, color=own, alpha=_FAINT, linewidth=0.8, zorder=1.75,
                        linestyle=(0, kind.dashes) if kind.dashes else "-", gid=kind.name)
        if of_kind.any():
            draw_boundary(ax.plot, kind, [], [], color=kind.colour if colour is None else
                          INK if kind.name == "hopf" else GREY)
    if not stable[shown].all():
        ax.plot([], [], color=GREY, alpha=2 * _FAINT, linewidth=0.8, label="of an unstable state")
    lost = np.isin(rows["ending"].values, _LOST_ENDINGS) & shown
    if lost.any():
        ax.plot(*(side[lost] for side in nodes), **_LOST)


def _draw_crossings(ax: Axes, result: xr.Dataset, kinds: list[BoundaryKind],
                    scales: dict[str, Scale], other: str, centres: Floats) -> None:
    along = next(name for name in scales if name != other)
    for kind in (kind for kind in kinds if kind.dataset in result):
        every, own = (data.values for data in (result[kind.dataset], crossings(result, kind)))
        # The legend shows the first, so that is a lone one if there is any.
        for lines, ranks in sorted(joined_crossings(result, kind), key=lambda one: len(one[0]) > 1):
            is_own = np.isfinite(own[lines, ranks])
            if not is_own.any():
                continue
            nodes = {along: scales[along].place(every[lines, ranks]), other: centres[lines]}
            x, y = (_own_part(nodes[name], is_own) for name in scales)
            draw_boundary(ax.plot, kind, x, y, **(_lone(kind) if len(lines) == 1 else {}))
    lost = lost_at(result)
    on_line, rank = np.nonzero(np.isfinite(lost))
    if len(on_line) and any(kind.name in ORBIT_KINDS for kind in kinds):
        nodes = {along: scales[along].place(lost[on_line, rank]), other: centres[on_line]}
        ax.plot(*(nodes[name] for name in scales), **_LOST)


def mark_lost_branches(ax: Axes, result: xr.Dataset, scale: Scale) -> None:
    """Marks them along the top of a chart over the axis of the boundaries."""
    lost = lost_at(result)
    places = scale.place(lost[np.isfinite(lost)])
    if len(places) and any(kind.name in ORBIT_KINDS for kind in kinds_shown(result)):
        ax.plot(places, np.ones(len(places)), transform=ax.get_xaxis_transform(), clip_on=False,
                **_LOST)


def _own_part(nodes: Floats, is_own: NDArray[np.bool_]) -> Floats:
    """A curve's own nodes and the midpoints beside them, so that its stretches meet."""
    halves = np.arange(2 * len(nodes) - 1) / 2
    places = np.arange(len(nodes))
    return np.where(np.interp(halves, places, is_own) > 0, np.interp(halves, places, nodes), np.nan)
