"""Tables III, IV and CI to CIV, with oscmap's values beside the published ones."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from runs import SOURCE, TESTS, Runs

PUBLISHED_SWITCHING = {1: 46.4, 5: 50.5, 10: 53.8, 20: 55.5, 50: 55.9, 100: 56.0, 0: 56.0}
PARTS: dict[str, Any] = {"re": np.real, "im": np.imag, "magnitude": np.abs, "angle": np.angle}
Row = dict[str, str]


def markdown(header: list[str], rows: list[list[str]]) -> list[str]:
    return ["| " + " | ".join(cells) + " |" for cells in (header, ["---"] * len(header), *rows)]


def switching_table(runs: Runs) -> Path:
    """Carrier 0 stands for the average model."""
    carriers = [1, 0] if runs.quick else list(PUBLISHED_SWITCHING)
    rows = [["paper, test 1", *(f"{PUBLISHED_SWITCHING[carrier]:.1f}" for carrier in carriers)]]
    for test in (1, 3):
        rows.append([f"oscmap, test {test}"])
        for carrier in carriers:
            run = runs.json("simulate", test, *([f"--switching={carrier}kHz"] if carrier else []))
            size = f"{run['u_dc_dominant'] or 0:.3f}"
            rows[-1].append(size if run["verdict"] == "periodic" else f"{size} ({run['verdict']})")
    header = ["", *(f"{carrier} kHz" if carrier else "average" for carrier in carriers)]
    title = "# Table III: the largest harmonic of u_dc, in V"
    return runs.write([title, "", *markdown(header, rows)], "table-III")


def methods_table(runs: Runs) -> Path:
    def cell(method: dict[str, Any]) -> str:
        if method["f_s"] is None:
            return "no answer"
        errors = "reference" if method["f_s_error"] is None else (
            f"{method['f_s_error']:+.1e}, {method['magnitude_error']:+.1e}")
        return f"{errors}; {1e3 * method['seconds']:.2f} ms"

    by_test = [runs.json("compare", test)["methods"] for test in TESTS]
    rows = [[methods[0]["label"], *map(cell, methods)] for methods in zip(*by_test)]
    title = "# Table IV: relative errors of f_s and of u_dc's first harmonic, and CPU time"
    header = ["method", *(f"test {test}" for test in TESTS)]
    return runs.write([title, "", *markdown(header, rows)], "table-IV")


def value_of(result: dict[str, Any], row: Row, shift: float) -> float:
    """The quantity of a published row, with the time origin moved by the phase `shift`."""
    if row["signal"] == "f_s":
        return float(result["f_s"])
    k = int(row["harmonic"])
    real, imaginary = (result[f"{row['signal']}_{part}"] for part in ("re", "im"))
    index = k + (len(real) // 2 if len(real) > len(result["u_dc_re"]) else 0)
    coefficient = complex(real[index], imaginary[index]) * np.exp(1j * k * shift)
    return float(PARTS[row["part"]](coefficient))


def best_shift(result: dict[str, Any], rows: list[Row], column: str) -> float:
    """Each table has its own time origin: the one that fits its first harmonics best."""
    first = [row for row in rows if row[column] and row["part"] in ("re", "im")
             and abs(int(row["harmonic"])) == 1]
    along, across = (sum(float(row[column]) * value_of(result, row, shift) for row in first)
                     for shift in (0, np.pi / 2))
    return float(np.arctan2(across, along))


def column_pair(result: dict[str, Any], rows: list[Row], column: str) -> list[list[str]]:
    shift = best_shift(result, rows, column)
    cells = []
    for row in rows:
        value = value_of(result, row, shift)
        if row[column] and row["part"] == "angle":
            value += 2 * np.pi * round((float(row[column]) - value) / (2 * np.pi))
        cells.append([row[column], f"{value:.4f}" if row[column] else ""])
    return cells


def published_solution(runs: Runs, test: int, order: int) -> Any:
    if order > 0:
        return runs.json("solve", test, "--set=solver.method=published",
                         f"--set=solver.order={order}")
    # Order 0 is the operating point. No gain moves it, and a slower PLL makes it the outcome.
    frequency = runs.json("solve", test)["operating_point_frequency"]
    return {**runs.json("solve", test, "--set=kp_pll=1"), "f_s": frequency}


def harmonic_tables(runs: Runs) -> Path:
    with open(SOURCE / "tests" / "reference" / "published.csv", encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    lines = ["# Tables CI to CIV: steady-state harmonics"]
    for test, numeral in zip(TESTS, ("I", "II", "III", "IV")):
        rows = [row for row in published if int(row["test"]) == test]
        header = ["quantity", "paper, measured", "oscmap, simulated"]
        pairs = [column_pair(runs.json("simulate", test), rows, "measured")]
        for order in (3, 2, 1, 0) if test == 1 else (3,):
            header += [f"paper, order {order}", f"oscmap, order {order}"]
            pairs.append(column_pair(published_solution(runs, test, order), rows, f"order_{order}"))
        names = [f"{row['part']} {row['signal']}⟨{row['harmonic']}⟩" if row["part"] else "f_s"
                 for row in rows]
        body = [[name, *(cell for pair in cells for cell in pair)]
                for name, *cells in zip(names, *pairs)]
        lines += ["", f"## Table C{numeral}: test {test}", "", *markdown(header, body)]
    return runs.write(lines, "tables-C")
