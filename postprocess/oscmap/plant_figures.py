"""Whole figures of boundaries, eigenvalues, disturbances and the network."""


import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import charts
from .boundaries import EDGE, with_boundaries
from .charts.eigenvalues import locus_points
from .charts.network import lay_out
from .cuts import least_damped_point, point_at
from .description import axes, title
from .disturbance_variables import require_disturbances
from .errors import InputError
from .figure_frame import add_heading, add_legend, new_figure, new_grid
from .figures import describe_point, draw_quantity, panels, require_one_axis
from .layout import Layout
from .network import require_parts

_OUTCOMES_IN_A_ROW = 3


def boundary_figure(layout: Layout) -> Figure:
    if layout.worst:
        raise InputError(f"boundaries have no worst case: fix {', '.join(layout.worst)} with --at")
    x, y = (*layout.drawn, None, None)[:2]
    figure, drawn = panels(layout, layout.result,
                           lambda part, ax: charts.boundary_chart(part, ax, x=x, y=y, legend=False))
    is_empty = not any(len(line.get_xdata()) for ax in drawn for line in ax.lines)
    what = "No boundary was found in this range" if is_empty else "Boundaries"
    add_heading(figure, title(layout.result), ", ".join(filter(None, [what, layout.caption()])))
    add_legend(figure, drawn)
    return figure


def locus_figure(layout: Layout) -> Figure:
    if not layout.drawn:
        figure, drawn = new_figure(1, 1, 5.6, 4.0)
        charts.eigenvalue_plane(layout.result, drawn[0])
    else:
        require_one_axis(layout, panels_allowed=False)
        line = locus_points(layout.result)
        figure, drawn = new_figure(1, 2, 4.6, 3.9)
        charts.eigenvalue_locus(line, drawn[0], bar=False)
        charts.eigenvalue_locus(line, drawn[1], close=True)
    add_heading(figure, title(layout.result), layout.caption())
    add_legend(figure, drawn)
    return figure


def disturbance_figure(layout: Layout) -> Figure:
    """The outcome of each disturbance and, where it was searched for, the largest survived."""
    result = layout.result
    if "boundaries_shown" not in result.attrs:
        result = with_boundaries(result, [EDGE.name])
    names = []
    for one in require_disturbances(result):
        largest = f"{one.name}.largest_survived"
        names += [name for name in (f"{one.name}.outcome", largest) if name in result
                  and (name != largest or np.isfinite(result[largest].values).any())]
    if not layout.drawn:
        raise InputError("no axis is left to draw; a report or a table gives one point's outcomes")
    if not names:
        raise InputError("output.datasets left out the disturbances' outcomes")
    layout = Layout(result, layout.drawn, [], layout.worst + layout.panels)
    if len(layout.drawn) == 1:
        heights = [0.25 if name.endswith("outcome") else 1 for name in names]
        figure, drawn = new_figure(len(names), 1, 6, (0.6 + 1.6 * sum(heights)) / len(names) + 0.3,
                                   sharex=True, height_ratios=heights)
    else:
        columns = 2 if len(names) == 4 else min(len(names), _OUTCOMES_IN_A_ROW)
        figure, drawn = new_grid(len(names), columns, 4.3, 3.1)
    for ax, name in zip(drawn, names):
        draw_quantity(layout.reduced(name), layout.drawn, name, ax)
        if len(layout.drawn) == 1:
            ax.label_outer()
    add_heading(figure, title(result), layout.caption())
    add_legend(figure, drawn[:len(names)])
    return figure


def network_figure(result: xr.Dataset, with_title: bool = True) -> Figure:
    """At the one point that is left, or else at the least damped."""
    diagram = lay_out(require_parts(result))
    index = least_damped_point(result)
    point = point_at(result, index or 0)
    figure, drawn = new_figure(1, 1, max(5.0, 2.1 * diagram.width + 0.8),
                               max(2.0, 0.5 * diagram.rows + 0.8))
    charts.network_diagram(point, drawn[0])
    chosen = "The least damped point: " * (index is not None and bool(axes(result)))
    add_heading(figure, title(result) * with_title, chosen + describe_point(point))
    return figure
