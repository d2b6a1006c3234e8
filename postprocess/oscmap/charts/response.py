"""Charts of frequency responses: Bode, the logarithmic derivative, and Nyquist."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..text import plain
from ..units import Unit, format_value, symbol, unit_of
from .scales import label_decades
from .style import (BLUE, GREEN, GREY, INK, LINE_COLOURS, ORANGE, PURPLE, SKY, VERMILION,
                    axes_or_new, legend_beside, light_grid, line_style, say_empty)

_MARKERS_UP_TO = 60
_GUIDE_LINES_UP_TO = 20
# The least magnitude that is drawn, as a share of the median.
_DEPTH = 1e-4
# How far a close view of Nyquist loci reaches around the critical point.
_CLOSE_REACH = 1.6


def bode_magnitude(responses: Mapping[str, xr.DataArray], ax: Axes | None = None) -> Axes:
    """The magnitudes of complex responses over `frequency`, overlaid and labelled by their keys."""
    ax = axes_or_new(ax)
    for index, (label, response) in enumerate(responses.items()):
        ax.plot(response["frequency"].values, np.abs(response.values), label=plain(label),
                **_response_style(index, response))
    unit = Unit(symbol(unit_of(next(iter(responses.values())))))
    ax.set_ylabel(unit.label("magnitude"))
    if any((np.abs(response.values) > 0).any() for response in responses.values()):
        ax.set_yscale("log", nonpositive="mask")
        label_decades(ax.yaxis)
        # A zero that a sample hits would squeeze all the rest.
        floor = _DEPTH * min(np.nanmedian(np.abs(one.values)) for one in responses.values())
        if ax.get_ylim()[0] < floor:
            ax.set_ylim(floor, 2 * ax.dataLim.y1)
    return _over_frequency(ax, responses.values())


def bode_phase(responses: Mapping[str, xr.DataArray], ax: Axes | None = None) -> Axes:
    """Their phases, from −180° to 180°."""
    ax = axes_or_new(ax)
    for index, (label, response) in enumerate(responses.items()):
        frequency, phase = response["frequency"].values, np.angle(response.values, deg=True)
        wraps = np.nonzero(np.abs(np.diff(phase)) > 270)[0] + 1
        ax.plot(np.insert(frequency.astype(float), wraps, np.nan), np.insert(phase, wraps, np.nan),
                label=plain(label), **_response_style(index, response))
    ax.set(ylabel="phase (°)", ylim=(-190, 190), yticks=range(-180, 181, 90))
    return _over_frequency(ax, responses.values())


def log_derivative(response: xr.Dataset, modes: Sequence[Mapping[str, Any]] = (),
                   ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Both parts of d ln Z/dω, with the modes that `oscmap modes --json` lists: zeros on top."""
    ax = axes_or_new(ax)
    frequency, derivative = response["frequency"].values, response["log_derivative"].values
    ax.plot(frequency, derivative.imag, color=BLUE, label="imaginary part")
    ax.plot(frequency, derivative.real, color=GREY, linewidth=0.8, linestyle="--",
            label="real part")
    # Peaks are as high as their modes are slow, which spans decades.
    ax.set_yscale("symlog", linthresh=0.1)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.margins(y=0.15)
    for mode in modes:
        trend = "neutral" if mode["neutral"] else "growing" if mode["growth_rate"] > 0 else "damped"
        colour = {"neutral": GREY, "growing": VERMILION, "damped": BLUE}[trend]
        is_zero = mode["kind"] == "zero"
        marker = {"neutral": "s", "growing": "^", "damped": "o"}[trend]
        label = f"{trend} {mode['kind']}"
        is_unstable = is_zero and trend == "growing"
        if is_unstable:
            label += f": {mode['frequency']:.2f} Hz, {mode['growth_rate']:+.3g} 1/s"
        if is_unstable or len(modes) <= _GUIDE_LINES_UP_TO:
            ax.axvline(mode["frequency"], color=colour, linewidth=0.5, alpha=0.5, zorder=0)
        ax.plot(mode["frequency"], 0.97 if is_zero else 0.03, marker, color=colour, label=label,
                markersize=6 if is_unstable else 3.5, zorder=3 if is_unstable else 2,
                markerfacecolor=colour if is_zero else "white", transform=ax.get_xaxis_transform())
    ax.set(title="Logarithmic derivative", ylabel="d ln Z / dω (s)")
    if legend:
        legend_beside(ax)
    return _over_frequency(ax, [response["log_derivative"]])


def nyquist(comparison: Mapping[str, Any], ax: Axes | None = None) -> Axes:
    """The describing function's picture, from what `oscmap compare --json` prints.

    An oscillation is predicted where the linear part L(jω) meets the locus −1/N(A).
    """
    ax = axes_or_new(ax)
    ax.set_title("Nyquist chart of the describing function")
    chart = comparison.get("nyquist")
    if not chart:
        return say_empty(ax, "this point has no linear part to draw")
    real, imaginary, locus = (np.array(chart[key], dtype=float) for key in ("re", "im", "locus"))
    crossing = chart["crossing"]
    reach = 2 * max(1.0, abs(crossing["re"])) if crossing else 2.0
    ax.plot(real, imaginary, color=BLUE, label="linear part L(jω)")
    ax.plot(locus, np.zeros(len(locus)), color=VERMILION, linewidth=2.5, label="−1/N(A)")
    ax.plot(-1, 0, "|", color=VERMILION, markersize=10)
    in_view = (np.abs(real + 0.4 * reach) < 0.6 * reach) & (np.abs(imaginary) < 0.5 * reach)
    _add_arrows(ax, real + 1j * imaginary, in_view, BLUE)
    if crossing:
        ax.plot(crossing["re"], 0, "o", color=INK, label="crossing: "
                f"{format_value(crossing['frequency'], 'Hz')}, A = {crossing['amplitude']:.4g}")
    else:
        ax.plot([], [], " ", label="no crossing: no oscillation predicted")
    ax.set(xlim=(-1.1 * reach, 0.3 * reach), ylim=(-0.55 * reach, 0.55 * reach), aspect="equal",
           xlabel="real part", ylabel="imaginary part")
    ax.legend(loc="upper left", frameon=True, edgecolor="none")
    light_grid(ax)
    return ax


def nyquist_loci(loci: xr.Dataset, ax: Axes | None = None, *, close: bool = False) -> Axes:
    """The eigenvalues of Z_grid·Y_converter from `oscmap nyquist`, and their mirror images.

    `close` shows the surroundings of the critical point, −1.
    """
    ax = axes_or_new(ax)
    names = [str(name) for name in loci.data_vars if str(name).startswith("locus")]
    ax.set_title("Around the critical point" if close else "Nyquist loci")
    for name, colour in zip(names, LINE_COLOURS * len(names)):
        values = loci[name].values
        ax.plot(values.real, values.imag, color=colour, label=name.replace("_", " "))
        ax.plot(values.real, -values.imag, color=colour, linestyle="--", linewidth=0.7)
        distance = np.nan_to_num(np.abs(values + 1), nan=np.inf)
        nearest = int(distance.argmin())
        _add_arrows(ax, values, distance < (_CLOSE_REACH if close else np.inf), colour)
        if close and distance[nearest] < _CLOSE_REACH:
            frequency = format_value(float(loci["frequency"][nearest]), "Hz")
            ax.plot(values[nearest].real, values[nearest].imag, "o", color=colour, markersize=4,
                    label=f"nearest to −1: {distance[nearest]:.3g}, at {frequency}")
    ax.plot([], [], color=GREY, linestyle="--", linewidth=0.7, label="negative frequencies")
    ax.plot(-1, 0, "+", color=INK, markersize=11, markeredgewidth=1.6, label="critical point")
    if close:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
        ax.plot(circle.real, circle.imag, color=GREY, linewidth=0.5, linestyle=":")
        ax.set(xlim=(-1 - _CLOSE_REACH, _CLOSE_REACH - 1), ylim=(-_CLOSE_REACH, _CLOSE_REACH))
    ax.set_aspect("equal", adjustable="box" if close else "datalim")
    ax.set(xlabel="real part", ylabel="imaginary part")
    light_grid(ax)
    return ax


def _add_arrows(ax: Axes, values: Any, in_view: Any, colour: str) -> None:
    """Towards higher frequency, at even distances: most frequencies crowd around one place."""
    steps = np.nan_to_num(np.abs(np.diff(values))) * in_view[:-1] * in_view[1:]
    lengths = np.cumsum(steps)
    for start in {*np.searchsorted(lengths, lengths[-1] * np.array([0.2, 0.5, 0.8]))}:
        if steps[start] > 0:
            tail, head = values[start], (values[start] + values[start + 1]) / 2
            ax.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops={
                "arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0})


def _response_style(index: int, response: xr.DataArray) -> dict[str, Any]:
    """A few frequencies, as a scan has them, are points and not a curve. So is what was fitted."""
    role, index = response.attrs.get("role"), response.attrs.get("style", index)
    if role == "fit":
        return {"color": INK, "linewidth": 0.8, "zorder": 3}
    dots = {**line_style(index), "linestyle": "", "marker": "os^D"[index % 4], "markersize": 3}
    if role == "data":
        # Pale, so that the fit shows on top of them.
        return {**dots, "color": (SKY, ORANGE, GREEN, PURPLE)[index % 4]}
    if response.size <= _MARKERS_UP_TO:
        return dots
    return line_style(index)


def _over_frequency(ax: Axes, responses: Iterable[xr.DataArray]) -> Axes:
    """On a logarithmic scale, if a linear one would crowd half of the samples into a fifth."""
    frequencies = np.concatenate([response["frequency"].values for response in responses])
    low, middle, high = np.nanquantile(frequencies, [0, 0.5, 1])
    if low > 0 and middle - low < (high - low) / 5:
        ax.set_xscale("log")
        label_decades(ax.xaxis)
    ax.set_xlabel("frequency (Hz)")
    ax.margins(x=0.01)
    light_grid(ax)
    return ax
