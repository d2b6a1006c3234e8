"""What each regime looks like in a chart, and how bad it is."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray


@dataclass(frozen=True)
class Regime:
    name: str
    colour: str
    #: Its matplotlib hatch, wherever its colour cannot be used or would not be enough.
    pattern: str
    #: Whether it says what the system does. Only those get a plain colour.
    is_outcome: bool
    #: A worst case is the most severe regime. What is not known outranks every oscillation.
    severity: int

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


# In the order of the files' codes. The outcomes darken as they worsen, so that they stay apart in
# grey and for every kind of colour blindness.
REGIMES = (
    Regime("unsolved", "#ffffff", "xxx", False, 7),
    Regime("no_operating_point", "#b4b4b4", "---", False, 8),
    Regime("stable", "#c6e6f7", "", True, 1),
    Regime("periodic", "#f0a830", "", True, 2),
    Regime("subharmonic", "#d0561c", "", True, 3),
    Regime("aperiodic", "#62379b", "oo", True, 4),
    Regime("collapse", "#17141f", "**", True, 9),
    Regime("undetermined", "#f7b6dd", "+++", False, 6),
    Regime("invalid", "#e4e4e4", "|||", False, 0),
    # Of the linear method, which has none of the other outcomes but `stable`.
    Regime("unstable", "#c8453c", "", True, 5),
)
CODES = {regime.name: code for code, regime in enumerate(REGIMES)}
#: By code.
SEVERITIES = np.array([regime.severity for regime in REGIMES], dtype=np.int8)
#: What each value of `undetermined_cause` means.
UNDETERMINED_CAUSES = {
    "budget_used_up": "it took more work than solver.budget allows",
    "neutral_operating_point": "the operating point's damping is zero to rounding",
    "not_settled": "the motion did not settle",
    "neighbours_differ": "nearly equal disturbances end differently",
    "orbit_not_solved": "the motion nearly repeats, but no stable orbit was found",
    "tolerance_missed": "the orbit could not be solved to solver.tolerance",
    "stability_unknown": "the orbit's damping is zero to rounding",
    "model_failed": "the model gave NaN, threw or crashed",
    "published_method_failed": "the paper's method found no answer",
    "units_part": "identical units swing against each other; list them one by one",
}
NO_CAUSE_STORED = "the file does not say why; oscmap solve does"


def undetermined_because(cause: str) -> str:
    return UNDETERMINED_CAUSES.get(cause, cause.replace("_", " ") or NO_CAUSE_STORED)


def regime_label(point: xr.Dataset) -> str:
    return str(point["regime"].values).replace("_", " ")


def regime_codes(result: xr.Dataset) -> NDArray[np.int8]:
    """Each point's index into REGIMES."""
    return np.nan_to_num(result["regime_code"].values, nan=CODES["unsolved"]).astype(np.int8)
