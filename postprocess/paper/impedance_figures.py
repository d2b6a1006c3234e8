"""Figures 5, 9 and 10: the transfer immittance, and the loop impedance with its modes."""

from pathlib import Path
from typing import Any

import numpy as np

from runs import Array, Runs, complex_column, draw_bode, new_figure

WIDE = ("--from=-49.975", "--to=149.975", "--points=4000")
NARROW = ("--from=25.005", "--to=74.995", "--points=5000")
GRID_FREQUENCY = 50


def figure_5(runs: Runs) -> Path:
    table = runs.columns("immittance", 1, "--from=1", "--to=1000", "--points=400", "--spacing=log")
    figure, axes = new_figure("Figure 5: coupling terms of the transfer immittance", 1, 1)
    terms = {"y31": "Y(3,1): u_dc from u_n", "y32": "Y(3,2): u_dc from u_p",
             "z13": "Z(1,3): u_n from u_dc", "z23": "Z(2,3): u_p from u_dc"}
    for name, label in terms.items():
        axes.loglog(table["f"], np.abs(complex_column(table, name)), label=label)
    axes.set(xlabel="dc-side frequency (Hz)", ylabel="magnitude (V/V)")
    return runs.save(figure, "figure-5")


def scan_frequencies(runs: Runs, test: int) -> str:
    """Every 2.5 Hz, but none within 0.5 Hz of the oscillation's own lines."""
    f_s = runs.json("solve", test)["f_s"]
    frequencies = np.array([25, 43, 75]) if runs.quick else np.linspace(-50, 150, 81)
    offsets = (frequencies - GRID_FREQUENCY) / f_s
    clear = frequencies[np.abs(offsets - np.round(offsets)) * f_s > 0.5]
    return "--frequencies=" + ",".join(f"{frequency:g}" for frequency in clear)


def draw_impedances(runs: Runs, axes: Any, test: int, option: str, label: str) -> None:
    simpler = runs.columns("impedance", test, option, *WIDE)
    exact = runs.columns("impedance", test, *WIDE)
    frequencies = scan_frequencies(runs, test)
    scan = runs.columns("scan", test, frequencies)
    expected = complex_column(runs.columns("impedance", test, frequencies))
    worst = np.max(np.abs(complex_column(scan) / expected - 1))
    draw_bode(axes, simpler["f"], complex_column(simpler), "C0-", label)
    draw_bode(axes, exact["f"], complex_column(exact), "C3-", "about the oscillation")
    draw_bode(axes, scan["f"], complex_column(scan), "ko", f"scan, within {worst:.2%}")
    axes[0].set(title="(a) Loop impedance", ylabel="|Z_loop| (Ω)")


def draw_modes(axes: Any, table: Array, title: str) -> None:
    axes.plot(table["f"], table["dlog_re"], linewidth=1, label="real part")
    axes.plot(table["f"], table["dlog_im"], linewidth=1, label="imaginary part")
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set(title=title, xlabel="frequency (Hz)", ylabel="d ln Z_loop / dω (s)")


def loop_figure(runs: Runs, number: int, test: int, option: str, label: str) -> Path:
    figure, axes = new_figure(f"Figure {number}: linear analysis of test {test}", 2, 2)
    draw_impedances(runs, axes[:, 0], test, option, label)
    draw_modes(axes[0, 1], runs.columns("impedance", test, option, *NARROW), f"(b) Modes {label}")
    draw_modes(axes[1, 1], runs.columns("impedance", test, *NARROW),
               "(c) Modes about the oscillation; dotted: phase modes")
    f_s = runs.json("solve", test)["f_s"]
    for sideband in (-2, -1, 1, 2):
        axes[1, 1].axvline(GRID_FREQUENCY + sideband * f_s, color="k", linestyle=":", linewidth=1)
    return runs.save(figure, f"figure-{number}")


def figure_9(runs: Runs) -> Path:
    return loop_figure(runs, 9, 1, "--about=operating-point", "about the operating point")


def figure_10(runs: Runs) -> Path:
    return loop_figure(runs, 10, 4, "--ignore-limiter", "with the limit left out")
