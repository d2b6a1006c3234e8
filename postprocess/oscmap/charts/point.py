"""Charts of one point: waveform, spectrum, Floquet multipliers and modes."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..description import require_datasets
from ..fidelity import FINE_TAIL, extreme_names, has_orbit
from ..regimes import regime_label
from ..signals import find_signal, require_one_point, spectral_lines
from ..units import engineering_unit, unit_of
from ..waveform import summed, why_no_waveform, with_enough_harmonics
from .mode_line import mode_classes
from .style import BLUE, GREY, INK, VERMILION, axes_or_new, light_grid, say_empty

#: The weakest line of a spectrum that is drawn, as a share of the strongest.
SPECTRUM_DEPTH = 1e-6
# Of the highest line.
_SAMPLES_IN_A_CYCLE = 12


def waveform(point: xr.Dataset, signal: str | None = None, ax: Axes | None = None) -> Axes:
    """Two periods of a signal, and its exact extremes. The point is solved again if need be."""
    signal = find_signal(point, signal)
    require_datasets(point, "a waveform", "f_s")
    point = with_enough_harmonics(point, [signal], FINE_TAIL)
    ax = axes_or_new(ax)
    ax.set_title(f"Waveform of {signal}")
    if reason := why_no_waveform(point, signal):
        return say_empty(ax, reason)
    lines = spectral_lines(point, signal)
    cycles = np.nan_to_num(2 * np.abs(lines.frequencies).max() / float(point["f_s"]))
    wave = summed(point, signal, 2, int(np.clip(_SAMPLES_IN_A_CYCLE * cycles, 1000, 20_000)))
    unit = engineering_unit(wave.attrs["units"], wave.values)
    highest = int(point[point[signal].dims[0]].max())
    ax.plot(wave["time"].values, wave.values * unit.factor, color=BLUE, linewidth=1.1,
            label=f"harmonics up to {highest}" if has_orbit(point) else "operating point")
    extremes = [float(point[name]) for name in extreme_names(point, signal)]
    if extremes:
        ax.hlines(np.array(extremes) * unit.factor, 0, float(wave["time"][-1]), color=GREY,
                  linestyle=":", linewidth=1, label="exact extremes")
    ax.set(xlabel="time (s)", ylabel=unit.label(signal))
    ax.margins(x=0)
    ax.margins(y=0.2)
    ax.legend(loc="upper center", ncol=2, frameon=False, borderpad=0)
    light_grid(ax)
    return ax


def spectrum(point: xr.Dataset, signal: str | None = None, ax: Axes | None = None) -> Axes:
    """The peak value of each line of a signal, and a dc signal's mean."""
    signal = find_signal(point, signal)
    require_datasets(point, "a spectrum", "f_s")
    point = with_enough_harmonics(point, [signal], FINE_TAIL)
    lines = spectral_lines(point, signal)
    ax = axes_or_new(ax)
    ax.set_title(f"Spectrum of {signal}")
    magnitudes = lines.weights * np.abs(lines.coefficients)
    if has_orbit(point) and why_no_waveform(point, signal):
        return say_empty(ax, "not drawn: the harmonics at hand may lack its largest lines")
    if not (magnitudes > 0).any():
        return say_empty(ax, f"no spectral lines: {regime_label(point)}")
    unit = engineering_unit(unit_of(point[signal]), magnitudes)
    shown = magnitudes > SPECTRUM_DEPTH * np.nanmax(magnitudes)
    frequencies, heights = np.abs(lines.frequencies[shown]), magnitudes[shown] * unit.factor
    floor = heights.min() / 5
    ax.vlines(frequencies, floor, heights, color=BLUE, linewidth=0.9)
    ax.plot(frequencies, heights, "o", color=BLUE, markersize=3.5 if len(heights) < 50 else 2)
    ax.set(yscale="log", ylim=(floor, heights.max() * 3), xlabel="frequency (Hz)",
           ylabel=unit.label("amplitude, peak"))
    light_grid(ax)
    return ax


def multipliers(point: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The orbit's Floquet multipliers, without the trivial one, and the unit circle."""
    require_one_point(point)
    ax = axes_or_new(ax)
    ax.set_title("Floquet multipliers")
    if "floquet" not in point or "f_s" not in point:
        return say_empty(ax, "not stored: see output.datasets")
    exponents = point["floquet"].values
    values = np.exp(exponents[np.isfinite(exponents)] / float(point["f_s"]))
    if not len(values):
        return say_empty(ax, "too fast to resolve" if has_orbit(point) else
                         f"no orbit: {regime_label(point)}")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    ax.plot(circle.real, circle.imag, color=INK, linewidth=0.7)
    ax.scatter(values.real, values.imag, marker="x", zorder=3,
               c=np.where(np.abs(values) > 1, VERMILION, BLUE))
    ax.set(xlabel="real part", ylabel="imaginary part")
    ax.set_aspect("equal", adjustable="datalim")
    light_grid(ax)
    return ax


def modes(point: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The zeros of the loop impedance at one point: growth rate over frequency."""
    require_one_point(point)
    ax = axes_or_new(ax)
    ax.set_title(f"Modes of the {'oscillation' if has_orbit(point) else 'operating point'}")
    if not {"mode_frequency", "mode_growth_rate", "mode_is_phase"} <= set(point):
        return say_empty(ax, "not stored: see analyses.loop_impedance and output.datasets")
    frequency, growth = point["mode_frequency"].values, point["mode_growth_rate"].values
    if np.isnan(frequency).all():
        cause = str(point["no_modes_cause"].values) if "no_modes_cause" in point else ""
        is_regime = cause in ("", "no_steady_state")
        reason = regime_label(point) if is_regime else cause.replace("_", " ")
        return say_empty(ax, f"no modes: {reason}")
    for chosen, style in mode_classes(growth, point["mode_is_phase"].values == 1):
        ax.scatter(frequency[chosen], growth[chosen], s=20, zorder=3, **style)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set(xlabel="frequency (Hz)", ylabel="growth rate (1/s)")
    ax.margins(y=0.2)
    ax.legend(loc="upper center", ncol=3, frameon=False, borderpad=0, handletextpad=0)
    light_grid(ax)
    return ax
