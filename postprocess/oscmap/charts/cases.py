"""Charts of cases and samples: scatter plots, the regimes' shares, and the parameters' ranking."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from .. import statistics
from ..cautions import cautions
from ..description import flag_meanings, moving_parameters
from ..errors import unknown
from ..quantities import find_quantity
from ..regimes import CODES, REGIMES
from ..units import engineering_unit, unit_of
from .lines import draw_required_level
from .maps import ColourScale
from .scales import Floats, label_decades
from .style import (GREY, INK, LINE_COLOURS, axes_or_new, legend_beside, legend_patch, light_grid,
                    say_empty)

_VECTOR_DOTS_UP_TO = 2500
_COLOUR_STEPS = 48
_RANKED_AT_MOST = 12


def regime_shares(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """A bar for each regime's share of the solved points, with its 95% confidence interval."""
    ax = axes_or_new(ax)
    ax.set_title("Share of each regime, with 95% confidence")
    shares = statistics.regime_shares(result)
    if not shares:
        return say_empty(ax, "no point is solved yet")
    for row, (name, share) in enumerate(shares.items()):
        regime = REGIMES[CODES[name]]
        ax.barh(row, share.share, 0.6, color=regime.colour, edgecolor=INK, linewidth=0.4,
                hatch="" if regime.is_outcome else regime.pattern, capsize=3, gid=name,
                xerr=[[share.share - share.low], [share.high - share.share]],
                error_kw={"ecolor": GREY, "linewidth": 1})
    ax.set_yticks(range(len(shares)), [
        f"{name.replace('_', ' ')}\n{share.share:.1%} ({100 * share.low:.1f} to {share.high:.1%})"
        for name, share in shares.items()], fontsize=8)
    ax.set(ylim=(len(shares) - 0.4, -0.6), xlim=(0, None))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return ax


def ranking(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The share of the variance of regime, damping and amplitude that each parameter explains."""
    ax = axes_or_new(ax)
    ax.set_title("Variance that each parameter explains")
    ranked = dict(list(statistics.ranking(result).items())[:_RANKED_AT_MOST])
    responses = list(next(iter(ranked.values()), {}))
    if not responses:
        return say_empty(ax, "nothing varies")
    height = 0.8 / len(responses)
    bars = [ax.barh(np.arange(len(ranked)) - 0.4 + (index + 0.5) * height,
                    [shares[response] for shares in ranked.values()], height,
                    color=LINE_COLOURS[2 * index]) for index, response in enumerate(responses)]
    ax.legend(bars, responses, loc="lower right")
    ax.set_yticks(range(len(ranked)), list(ranked))
    ax.set(ylim=(len(ranked) - 0.5, -0.5), xlim=(0, 1))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def scatter(result: xr.Dataset, quantity: str, ax: Axes | None = None, *, x: str,
            y: str | None = None, legend: bool = True) -> Axes:
    """A dot for each point. Over two parameters its colour is `quantity`; over one, its height is.

    Worse points are drawn over better ones.
    """
    shown = find_quantity(result, quantity)
    ax = axes_or_new(ax)
    ax.set_title(shown.title)
    across = place_parameter(ax, "x", result, x)
    codes = shown.regimes(result).ravel()
    values = shown.values(result).values.ravel()
    if y:
        up = place_parameter(ax, "y", result, y)
    elif shown.scale in ("regime", "flag"):
        # Each value has a band, in which the dots are spread evenly.
        present, band = np.unique(np.nan_to_num(values, nan=-1), return_inverse=True)
        up = band + 0.7 * (np.arange(len(values)) * (1 + 5**0.5) / 2 % 1 - 0.5)
        meanings = flag_meanings(result[shown.dataset])
        ax.set_yticks(range(len(present)), [meanings.get(int(code), "none") for code in present])
    else:
        unit = shown.unit(result, values)
        up = values * unit.factor
        ax.set_ylabel(unit.label(shown.label))
        draw_required_level(ax, result, shown)
        if shown.scale == "diverging":
            ax.axhline(0, color=INK, linewidth=0.6)
        elif shown.scale == "log" and (values > 0).any():
            ax.set_yscale("log")
    if y and shown.scale != "regime":
        _draw_values(ax, across, up, values, ColourScale(result, shown, values))
    else:
        _draw_regimes(ax, across, up, codes)
    for caution in cautions(result, shown.dataset):
        draw_dots(ax, across, up, caution.points.ravel(), INK, scale=0.3, gid=caution.label)
        ax.plot([], [], ".", color=INK, markersize=3, label=caution.label)
    light_grid(ax)
    if legend:
        legend_beside(ax)
    return ax


def place_parameter(ax: Axes, side: str, result: xr.Dataset, name: str) -> Floats:
    """Labels `ax`'s side "x" or "y" with a swept parameter, and returns each point's place."""
    if name not in moving_parameters(result):
        raise unknown("swept parameter", name, moving_parameters(result))
    values = statistics.at_each_point(result, name)
    unit = engineering_unit(unit_of(result[name]), values)
    values = values * unit.factor
    axis = ax.xaxis if side == "x" else ax.yaxis
    axis.set_label_text(unit.label(name))
    if not np.isfinite(values).all():
        # A limit that is off has no place on a scale, so the values stand at 0, 1, 2, ...
        distinct, places = np.unique(values, return_inverse=True)
        ticks = np.unique(np.linspace(0, len(distinct) - 1, 6).round().astype(int))
        axis.set_ticks(ticks, [f"{value:.4g}" for value in distinct[ticks]])
        return np.asarray(places, dtype=float)
    if result[name].attrs.get("spacing") == "log" and values.min() > 0:
        ax.set(**{f"{side}scale": "log"})
        label_decades(axis)
    return values


def draw_dots(ax: Axes, x: Floats, y: Floats, chosen: NDArray[np.bool_], colour: Any,
              scale: float = 1, **style: Any) -> None:
    """The chosen points, the smaller the more there are in all."""
    size = float(np.clip(150 / np.sqrt(len(x)), 1.2, 5)) * scale
    usual = {"marker": "o", "markeredgecolor": INK, "markeredgewidth": 0.25 * (size > 3)}
    ax.plot(x[chosen], y[chosen], linestyle="none", color=colour, markersize=size,
            rasterized=len(x) > _VECTOR_DOTS_UP_TO, **{**usual, **style})


def _draw_regimes(ax: Axes, x: Floats, y: Floats, codes: NDArray[np.int8]) -> None:
    for code in sorted(np.unique(codes[np.isfinite(y)]), key=lambda code: REGIMES[code].severity):
        regime = REGIMES[code]
        look: dict[str, Any] = {} if regime.is_outcome else {"marker": "s"}
        draw_dots(ax, x, y, codes == code, regime.colour, gid=regime.name, **look)
        legend_patch(ax, regime.label, regime.colour)


def _draw_values(ax: Axes, x: Floats, y: Floats, values: Floats, scale: ColourScale) -> None:
    """In steps of colour, since dots of one colour are drawn many times faster."""
    missing = np.isnan(values)
    if missing.any():
        draw_dots(ax, x, y, missing, GREY, marker="x", markeredgecolor=GREY, markeredgewidth=0.4)
        ax.plot([], [], "x", color=GREY, markersize=4, label="no value")
    shares = scale.norm(np.clip(values * scale.unit.factor, scale.norm.vmin, scale.norm.vmax))
    steps = np.round(np.ma.filled(shares, np.nan) * _COLOUR_STEPS)
    for step in np.unique(steps[~missing])[::-1 if scale.quantity.worse < 0 else 1]:
        draw_dots(ax, x, y, steps == step, scale.colours(step / _COLOUR_STEPS))
    scale.add_bar([ax])
