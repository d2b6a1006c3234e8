"""The figure of what changed between two results."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import charts
from .case_figures import wants_scatter
from .changes import changed_settings, difference, shared_points
from .charts.cases import draw_dots
from .charts.change import change_scale
from .charts.style import BLUE, GREY, INK, light_grid
from .cuts import find_axis
from .description import title
from .errors import InputError
from .figure_frame import add_heading, add_legend, new_figure
from .figures import overview_quantities
from .layout import Choices, Layout, plan
from .quantities import Quantity, find_quantity
from .statistics import ranking


def change_figure(after: xr.Dataset, before: xr.Dataset, choices: Choices,
                  quantities: Sequence[str] = ()) -> Figure:
    """The regimes of both and their change, and the change of each quantity."""
    settings = changed_settings(after, before)
    after, before = shared_points(after, before, quantities, choices.at)
    choices = replace(choices, at={})
    is_scatter = wants_scatter(after, choices)
    if is_scatter:
        drawn = list(dict.fromkeys(filter(None, [choices.x, choices.y, *ranking(after)])))[:2]
        layout = Layout(after, drawn, [], [find_axis(after, name) for name in choices.worst])
    else:
        layout = plan(after, choices)
        layout = replace(layout, panels=[], worst=layout.worst + layout.panels)
        before = plan(before, choices).result
    if not layout.drawn:
        raise InputError("no axis is left to draw; -o FILE.csv gives the change as a table")
    names = overview_quantities(after, quantities)
    count = len(names) + 2 * names.count("regime")
    is_line = len(layout.drawn) == 1 and not is_scatter
    if is_line:
        heights = [h for name in names for h in ([0.25] * 3 if name == "regime" else [1])]
        figure, panels = new_figure(count, 1, 6, (1.8 + 1.6 * sum(heights)) / count, sharex=True,
                                    height_ratios=heights)
    else:
        figure, panels = new_figure(math.ceil(count / 3), min(count, 3), 4.0, 3.1)
    free = iter(panels)
    for name in names:
        new, old = layout.reduced(name), replace(layout, result=before).reduced(name)
        if name == "regime":
            _draw_regimes(new, old, layout.drawn, [next(free) for _ in range(3)], is_scatter)
        else:
            _draw_quantity(new, old, find_quantity(new, name), layout.drawn, next(free), is_scatter)
    for ax in free:
        ax.remove()
    for ax in panels[:count] if is_line else []:
        ax.label_outer()
    facts = [f"Change at {after['regime_code'].size} shared points", layout.caption(), *settings]
    add_heading(figure, title(after), ", ".join(filter(None, facts)))
    add_legend(figure, panels[:count])
    return figure


def _draw_regimes(new: xr.Dataset, old: xr.Dataset, drawn: list[str], panels: list[Axes],
                  is_scatter: bool) -> None:
    x, y = drawn[0], next(iter(drawn[1:]), None)
    for result, ax, heading in zip((old, new), panels, ("Regime before", "Regime after")):
        if is_scatter:
            charts.scatter(result, "regime", ax, x=x, y=y, legend=False)
        elif y:
            charts.regime_map(result, ax, x=x, y=y, legend=False)
        else:
            charts.quantity_line(result, "regime", ax, legend=False)
        ax.set_title(heading)
    charts.regime_change(difference(new, old, ["regime"]), panels[2], x=x, y=y, legend=False)


def _draw_quantity(new: xr.Dataset, old: xr.Dataset, quantity: Quantity, drawn: list[str], ax: Axes,
                   is_scatter: bool) -> None:
    change = difference(new, old, [quantity.name])
    name = f"{quantity.name}_change"
    if is_scatter:
        was, now = (change[f"{quantity.name}_{when}"].values.ravel()
                    for when in ("before", "after"))
        unit = quantity.unit(new, [was, now])
        draw_dots(ax, was * unit.factor, now * unit.factor, np.isfinite(now), BLUE)
        limits = ax.get_xlim(), ax.get_ylim()
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.6, label="no change")
        ax.set(xlabel=unit.label(f"{quantity.label}, before"), xlim=limits[0], ylim=limits[1],
               ylabel=unit.label(f"{quantity.label}, after"))
        light_grid(ax)
    elif len(drawn) == 2:
        scale = change_scale(change, quantity)
        charts.quantity_map(change, name, ax, x=drawn[0], y=drawn[1], legend=False,
                            colour_scale=scale)
        scale.add_bar([ax])
    else:
        charts.quantity_line(change, name, ax, legend=False).axhline(0, color=INK, linewidth=0.6)
        unit = find_quantity(change, name).unit(change, change[name].values)
        ax.set_ylabel(unit.label(f"change of {quantity.label}"))
    ax.set_title(f"{quantity.title}: change")
