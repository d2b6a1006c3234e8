"""The solver of oscmap, its results as labelled datasets, and charts of them.

    point = oscmap.solve(L_g="1.5 mH", i_up=200)
    result = oscmap.open("map.h5")
    oscmap.charts.regime_map(result).figure.savefig("map.pdf")
    wave = oscmap.waveforms(oscmap.cut(result, L_g="1.5 mH", i_up=200))
"""

from . import charts
from .boundaries import with_boundaries
from .boundary_table import boundary_table
from .changes import changes
from .commands import solve_again
from .cuts import cut, worst_case
from .disturbance_variables import disturbances
from .eigenvalues import eigenvalues
from .errors import InputError, StudyWarning
from .export import write_csv
from .modes import leading_modes, track_modes
from .point_settings import solve_command
from .report import write_report
from .responses import open_response
from .result import branches, curves, open
from .solving import impedance, simulate, solve, sweep, tune
from .statistics import ranking, regime_shares
from .waveform import waveforms

__version__ = "0.1.0"
__all__ = [
    "InputError", "branches", "changes", "charts", "curves", "cut", "leading_modes", "open",
    "open_response", "ranking", "regime_shares", "solve_again", "solve_command", "track_modes",
    "waveforms", "worst_case", "write_csv", "write_report",
    "StudyWarning", "impedance", "simulate", "solve", "sweep", "tune",
    "boundary_table", "disturbances", "eigenvalues", "with_boundaries",
]
