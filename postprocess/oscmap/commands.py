"""The `oscmap` program, run from Python."""

import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
import yaml

from .description import resolved_study, signal_names, swept_parameters
from .errors import InputError
from .signals import require_one_point

# The keys of a study that bear on one point.
_POINT_KEYS = ("model", "options", "parameters", "solver", "analyses.loop_impedance",
               "analyses.coexisting", "output.harmonics")


def run(arguments: Sequence[str]) -> str:
    """What `oscmap ARGUMENTS` prints. OSCMAP_PROGRAM names a program that is not on PATH."""
    program = os.environ.get("OSCMAP_PROGRAM") or shutil.which("oscmap")
    if not program:
        raise RuntimeError("this needs the oscmap program: put it on PATH, or set OSCMAP_PROGRAM")
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    if done.returncode != 0:
        message = f"oscmap {arguments[0]} failed: {done.stderr.strip()}"
        raise InputError(message) if done.returncode == 2 else RuntimeError(message)
    return done.stdout


def run_json(arguments: Sequence[str]) -> Any:
    return json.loads(run([*arguments, "--json"]))


def solve_arguments(point: xr.Dataset, leave_out: Collection[str] = ()) -> list[str]:
    """The arguments of the `oscmap solve` that gives this point, with no study file."""
    require_one_point(point)
    # BaseLoader leaves each value the text that it is in the file.
    study = yaml.load(resolved_study(point), Loader=yaml.BaseLoader)
    settings = {
        key.removeprefix("parameters."): value
        for key, value in _dotted(study)
        if any(key == kept or key.startswith(kept + ".") for kept in _POINT_KEYS)
        and not (key.startswith("analyses.") and value == "false")
    }
    for name in swept_parameters(point):
        if name not in leave_out:
            settings[name] = repr(float(point[name])).replace("inf", ".inf")
    return ["solve", *(word for item in settings.items() for word in ("--set", "=".join(item)))]


def solve_command(point: xr.Dataset) -> str:
    """The shell command that solves this point again."""
    return shlex.join(["oscmap", *solve_arguments(point)])


def solve_again(point: xr.Dataset, harmonics: int = 40) -> xr.Dataset:
    """The point with more harmonics of each signal than its file holds, from `oscmap solve`."""
    arguments = solve_arguments(point)
    for index, word in enumerate(arguments):
        if word.startswith("output.harmonics="):
            del arguments[index - 1:index + 1]
            break
    solved = run_json([*arguments, "--set", f"output.harmonics={harmonics}"])
    if solved["regime"] != point["regime"]:
        raise RuntimeError(f"the point is {point['regime'].values} in the file, but "
                           f"{solved['regime']} when it is solved again")
    signals = {}
    for name in signal_names(point):
        real, imaginary = (np.array(solved[name + part], dtype=float) for part in ("_re", "_im"))
        signals[name] = (point[name].dims, real + 1j * imaginary, point[name].attrs)
    sidebands = np.arange(-harmonics, harmonics + 1)
    orders = {"harmonic": sidebands[harmonics:], "sideband": sidebands}
    return point.drop_dims(list(orders), errors="ignore").assign_coords(orders).assign(signals)


def _dotted(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, f"[{', '.join(value)}]" if isinstance(value, list) else value
