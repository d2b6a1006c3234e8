"""Whole figures of a result: its charts, with a heading and one legend."""

import itertools
import math
import textwrap
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import charts
from .cautions import cautions
from .charts.maps import ColourScale
from .charts.scales import axis_scale
from .cuts import place_text
from .description import is_linear, limit_flags, require_datasets, required_damping_ratio, title
from .eigenvalues import EIGENVALUES
from .errors import InputError
from .fidelity import FINE_TAIL
from .figure_frame import add_heading, add_legend, new_figure, new_grid
from .layout import Layout
from .modes import leading_modes
from .quantities import DAMPING_RATIO, find_quantity, named_quantities
from .regimes import regime_label, undetermined_because
from .signals import find_signal
from .text import plain
from .units import format_value
from .waveform import with_enough_harmonics

_OVERVIEW = ("regime", "amplitude", "frequency", "damping")


def overview_quantities(result: xr.Dataset, asked: Sequence[str]) -> Sequence[str]:
    """Those that were asked for, or else the usual ones that the result has."""
    present = [entry.name for entry in named_quantities(result)]
    usual = list(_OVERVIEW)
    if is_linear(result):
        usual[1:3] = ["damping_ratio", f"{DAMPING_RATIO}_frequency"]
    elif required_damping_ratio(result) is not None and "damping_ratio" in present:
        usual[-1] = "damping_ratio"
    return asked or [name for name in usual if name in present or name in result]


def overview(layout: Layout, quantities: Sequence[str] = ()) -> Figure:
    """What suits the number of axes: lines, maps, or panels of one of these."""
    if not layout.drawn:
        raise InputError("no axis is left to draw; -o FILE.csv gives the worst point's values")
    if layout.panels:
        if len(quantities) > 1:
            raise InputError("panels show one quantity; pick one, or use --at or --worst")
        return _quantity_panels(layout, quantities[0] if quantities else "regime")
    quantities = overview_quantities(layout.result, quantities)
    count = len(quantities)
    if len(layout.drawn) == 1:
        heights = [0.25 if find_quantity(layout.result, name).scale == "regime" else 1
                   for name in quantities]
        figure, axes = new_figure(count, 1, 6, (1.3 + 1.6 * sum(heights)) / count, sharex=True,
                                  height_ratios=heights)
    else:
        columns = 1 if count == 1 else 2 if count in (2, 4) else 3
        size = (5.6, 4.0) if count == 1 else (4.3, 3.1)
        figure, axes = new_grid(count, columns, *size)
    for ax, name in zip(axes, quantities):
        draw_quantity(layout.reduced(name), layout.drawn, name, ax)
        if len(layout.drawn) == 1:
            ax.label_outer()
    add_heading(figure, title(layout.result), layout.caption())
    add_legend(figure, axes)
    return figure


def point_sheet(point: xr.Dataset, signals: Sequence[str] = ()) -> Figure:
    """One point's waveforms and spectra, with its multipliers and modes."""
    if is_linear(point):
        figure, axes = new_figure(1, 1, 5.6, 4.0)
        charts.eigenvalue_plane(point, axes[0])
    else:
        names = [find_signal(point, name) for name in signals] or [find_signal(point, None)]
        require_datasets(point, "a waveform", "f_s")
        point = with_enough_harmonics(point, names, FINE_TAIL)
        figure, axes = new_figure(len(names) + 1, 2, 4.2, 2.8)
        for row, name in enumerate(names):
            charts.waveform(point, name, axes[2 * row])
            charts.spectrum(point, name, axes[2 * row + 1])
        charts.multipliers(point, axes[-2])
        has_eigenvalues = EIGENVALUES in point and "mode_frequency" not in point
        (charts.eigenvalue_plane if has_eigenvalues else charts.modes)(point, axes[-1])
    add_heading(figure, title(point), describe_point(point))
    return figure


def describe_point(point: xr.Dataset) -> str:
    """Its place, its regime, and what else a reader has to know of it."""
    verdict = regime_label(point)
    if verdict == "undetermined":
        cause = str(point["undetermined_cause"].values) if "undetermined_cause" in point else ""
        verdict += f": {undetermined_because(cause)}"
    elif "f_s" in point and point["f_s"] > 0:
        verdict += f" at {format_value(float(point['f_s']), 'Hz')}"
    limits = [f"limit of {limit} reached" for flag, limit in limit_flags(point).items()
              if point[f"{flag}_code"] > 0]
    warnings = [caution.label for caution in cautions(point)]
    return ", ".join(filter(None, [place_text(point), verdict, *limits, *warnings]))


def mode_figure(layout: Layout) -> Figure:
    """The growth rates and frequencies of the modes along one axis, or over two."""
    if len(layout.drawn) == 2:
        return _leading_mode_maps(layout)
    require_one_axis(layout, panels_allowed=False)
    figure, axes = new_figure(2, 1, 6.4, 2.7, sharex=True)
    for ax, show in zip(axes, ("growth_rate", "frequency")):
        charts.mode_map(layout.result, ax, show=show, legend=False).label_outer()
    axes[0].set_title("Modes of the loop impedance")
    add_heading(figure, title(layout.result), layout.caption())
    add_legend(figure, axes)
    return figure


def _leading_mode_maps(layout: Layout) -> Figure:
    if others := layout.worst + layout.panels:
        raise InputError(f"modes are charted over two axes at most: fix {', '.join(others)} with "
                         "--at, or pick one value, as in -q least_damped_mode_growth_rate")
    result = leading_modes(layout.result)
    figure, axes = new_figure(2, 2, 4.3, 3.1)
    shown = itertools.product(("least_damped", "strongest"), ("growth_rate", "frequency"))
    for ax, (mode, field) in zip(axes, shown):
        draw_quantity(result, layout.drawn, f"{mode}_mode_{field}", ax)
    add_heading(figure, title(result), layout.caption())
    add_legend(figure, axes)
    return figure


def bifurcation_figure(layout: Layout) -> Figure:
    require_one_axis(layout, panels_allowed=True)
    figure, axes = panels(layout, layout.result,
                          lambda part, ax: charts.bifurcation_diagram(part, ax, legend=False))
    add_heading(figure, title(layout.result), "Bifurcation diagram", layout.caption())
    add_legend(figure, axes)
    return figure


def curve_figure(result: xr.Dataset, x: str | None = None, y: str | None = None) -> Figure:
    figure, axes = new_figure(1, 1, 5.6, 4.0)
    charts.curve_chart(result, axes[0], x=x, y=y, legend=False)
    add_heading(figure, title(result), place_text(result))
    add_legend(figure, axes)
    return figure


def simulation_figure(run: xr.Dataset, signals: Sequence[str] = ()) -> Figure:
    """For each signal the whole run, its last periods and its spectrum."""
    names = [find_signal(run, name) for name in signals] or [find_signal(run, None)]
    f_s = float(run["f_s"])
    last = 3 / f_s if f_s > 0 else float(run["time"][-1]) / 10
    figure, axes = new_figure(len(names), 3, 3.6, 2.7, width_ratios=[1.4, 1, 1])
    for row, name in enumerate(names):
        charts.time_series(run, name, axes[3 * row])
        charts.time_series(run, name, axes[3 * row + 1], last=last)
        charts.measured_spectrum(run, name, axes[3 * row + 2])
    verdict = f"Simulation: {run.attrs['verdict']}"
    add_heading(figure, title(run), verdict + (f" at {format_value(f_s, 'Hz')}" if f_s > 0 else ""))
    return figure


def require_one_axis(layout: Layout, panels_allowed: bool) -> None:
    others = layout.worst + ([] if panels_allowed else layout.panels)
    if not layout.drawn:
        raise InputError("this chart runs along an axis, and none is left")
    if others:
        raise InputError(f"this chart runs along {layout.drawn[0]} alone: "
                         f"fix {', '.join(others)} with --at")


def draw_quantity(result: xr.Dataset, drawn: list[str], quantity: str, ax: Axes,
                  colour_scale: ColourScale | None = None) -> Axes:
    if len(drawn) == 1:
        return charts.quantity_line(result, quantity, ax, legend=False)
    return charts.quantity_map(result, quantity, ax, x=drawn[0], y=drawn[1], legend=False,
                               colour_scale=colour_scale)


def _quantity_panels(layout: Layout, name: str) -> Figure:
    result = layout.reduced(name)
    quantity = find_quantity(result, name)
    shared = None
    if len(layout.drawn) == 2 and quantity.scale != "regime":
        shared = ColourScale(result, quantity, quantity.values(result).values)
    figure, axes = panels(layout, result,
                          lambda part, ax: draw_quantity(part, layout.drawn, name, ax, shared))
    if shared:
        shared.add_bar(axes)
    add_heading(figure, title(result), ", ".join(filter(None, [quantity.title, layout.caption()])))
    add_legend(figure, axes)
    return figure


def panels(layout: Layout, result: xr.Dataset,
           draw: Callable[[xr.Dataset, Axes], Axes]) -> tuple[Figure, list[Axes]]:
    """Small multiples, each headed by the values that it is drawn at."""
    names = layout.panels[::-1]
    places = list(itertools.product(*(axis_scale(result, name).order for name in names)))
    count = len(places)
    if len(names) == 2:
        columns = result.sizes[names[1]]
    else:
        columns = count if count <= 3 else int(np.ceil(np.sqrt(count)))
    size = (6.2, 4.0) if count == 1 else (2.7, 2.3)
    figure, axes = new_figure(math.ceil(count / columns), columns, *size, sharex=True, sharey=True)
    for index, (ax, place) in enumerate(zip(axes, places)):
        part = result.isel(dict(zip(names, place)))
        draw(part, ax)
        unbroken = place_text(part, result).replace(" ", "\xa0").replace(",\xa0", ", ")
        ax.set_title(plain(textwrap.fill(unbroken, 38)), fontsize=8.5)
        is_lowest = index + columns >= count
        ax.tick_params(labelbottom=is_lowest)
        ax.set(xlabel=ax.get_xlabel() if is_lowest else "",
               ylabel="" if index % columns else ax.get_ylabel())
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]
