"""Charts of what `oscmap simulate` writes."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..signals import find_signal
from ..units import engineering_unit, unit_of
from .point import SPECTRUM_DEPTH
from .scales import Floats
from .style import BLUE, GREY, axes_or_new, light_grid, say_empty

_STRETCHES = 2000


def time_series(run: xr.Dataset, signal: str | None = None, ax: Axes | None = None, *,
                last: float | None = None) -> Axes:
    """A simulated signal over the whole run or its `last` seconds, with timed events marked."""
    signal = find_signal(run, signal)
    time, values = run["time"].values, run[signal].values
    shown = time >= (time[-1] - last if last else time[0])
    time, values = _envelope(time[shown], values[shown])
    unit = engineering_unit(unit_of(run[signal]), values)
    ax = axes_or_new(ax)
    ax.plot(time, values * unit.factor, color=BLUE, linewidth=0.9)
    for event in run["event_time"].values if "event_time" in run else np.empty(0):
        if time[0] <= event <= time[-1]:
            ax.axvline(event, color=GREY, linestyle=":", linewidth=1)
    ax.set(title=f"{signal}, at the end" if last else f"Waveform of {signal}", xlabel="time (s)",
           ylabel=unit.label(signal))
    ax.margins(x=0)
    light_grid(ax)
    return ax


def measured_spectrum(run: xr.Dataset, signal: str | None = None, ax: Axes | None = None) -> Axes:
    """The windowed spectrum of the run's end, as the peak value of each line."""
    signal = find_signal(run, signal)
    ax = axes_or_new(ax)
    ax.set_title(f"Spectrum of {signal}")
    if f"{signal}_spectrum" not in run:
        return say_empty(ax, "no spectrum: the run collapsed\nor was too short")
    frequency, magnitudes = _envelope(run["spectrum_frequency"].values,
                                      run[f"{signal}_spectrum"].values)
    # The file's coefficients are two-sided. The mean has no second side.
    magnitudes = magnitudes * np.where(frequency == 0, 1, 2)
    unit = engineering_unit(unit_of(run[signal]), magnitudes)
    ax.plot(frequency, magnitudes * unit.factor, color=BLUE, linewidth=0.9)
    top = float(np.nanmax(magnitudes)) * unit.factor
    if top > 0:
        ax.set(yscale="log", ylim=(top * SPECTRUM_DEPTH, top * 3))
    ax.set(xlabel="frequency (Hz)", ylabel=unit.label("amplitude, peak"))
    ax.margins(x=0.01)
    light_grid(ax)
    return ax


def _envelope(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The least and greatest sample of each short stretch: fewer to draw, and no peak lost."""
    length = len(y) // _STRETCHES
    if length < 4:
        return x, y
    starts = np.arange(0, len(y), length)
    stretches = np.pad(y, (0, len(starts) * length - len(y)), "edge").reshape(-1, length)
    kept = np.unique([*(starts + stretches.argmin(axis=1)), *(starts + stretches.argmax(axis=1)),
                      0, len(y) - 1])
    return x[kept], y[kept]
