"""The quantities that a chart can show at each point of a grid."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .description import (axes, datasets, limit_flags, main_signal, require_datasets,
                          required_damping_ratio)
from .disturbance_variables import Disturbance, disturbance_of
from .errors import InputError, unknown
from .regimes import Regime, regime_codes
from .units import PERCENT, Unit, engineering_unit, unit_of

DAMPING_RATIO = "operating_point_damping_ratio"


@dataclass(frozen=True)
class Quantity:
    name: str
    #: The dataset that it comes from. {main} stands for the model's main signal.
    dataset: str
    title: str
    scale: Literal["regime", "linear", "log", "diverging", "flag"] = "linear"
    #: −1 turns a growth rate into damping.
    sign: int = 1
    #: +1 if more of it is worse, −1 if less is, 0 to report it where the amplitude is worst.
    worse: int = 1
    colours: str = "YlGnBu"
    #: What an axis or a colour bar calls it, if not its name.
    caption: str = ""
    #: A dataset to subtract.
    less: str = ""
    #: The unit to show it in, if that is not its SI unit with a prefix.
    shown_in: Unit | None = None
    #: Whether its sign is left out.
    is_size: bool = False

    @property
    def label(self) -> str:
        return self.caption or self.name

    @property
    def datasets(self) -> list[str]:
        return [name for name in (self.dataset, self.less) if name]

    def values(self, result: xr.Dataset) -> xr.DataArray:
        """Its value at each point, in SI units; the code of a regime or a flag."""
        data = result[self.dataset] - result[self.less] if self.less else result[self.dataset]
        if "exponent" in data.dims:
            data = data.isel(exponent=0, drop=True)
        real = data.real.astype(float, copy=False)
        if self.is_size:
            real = abs(real)
        signed: xr.DataArray = real if self.sign > 0 else -real
        return signed

    def regimes(self, result: xr.Dataset) -> NDArray[np.int8]:
        """The regimes that it shows, or that explain where it has no value."""
        one = disturbance_of(result[self.dataset])
        outcome = f"{one.name}.outcome_code" if one else ""
        if outcome not in result or self.dataset.endswith(".largest_survived"):
            return regime_codes(result)
        codes = result[outcome].values
        return np.where(np.isnan(codes), regime_codes(result), codes).astype(np.int8)

    def regime_label(self, result: xr.Dataset, regime: Regime) -> str:
        is_outcome = disturbance_of(result[self.dataset]) and self.scale == "regime"
        return "stable: recovers" if is_outcome and regime.name == "stable" else regime.label

    def si_unit(self, result: xr.Dataset) -> str:
        return unit_of(result[self.dataset])

    def unit(self, result: xr.Dataset, values: ArrayLike) -> Unit:
        return self.shown_in or engineering_unit(self.si_unit(result), values)

    def required(self, result: xr.Dataset) -> float | None:
        """The level that the study asks of it."""
        if self.is_size and (one := disturbance_of(result[self.dataset])):
            return abs(one.size)
        return required_damping_ratio(result) if self.dataset == DAMPING_RATIO else None

    def format(self, result: xr.Dataset, value: float, digits: int = 4) -> str:
        return self.unit(result, value).format(value, digits)


_NAMED = (
    Quantity("regime", "regime_code", "Regime", "regime"),
    Quantity("amplitude", "{main}_dominant", "Largest harmonic of {main}: half its peak",
             colours="YlOrRd", caption="amplitude, two-sided"),
    Quantity("swing", "{main}_max", "Swing of {main}", colours="YlOrRd",
             caption="swing, peak-to-peak", less="{main}_min"),
    Quantity("frequency", "f_dominant", "Oscillation frequency", worse=0),
    Quantity("damping", "operating_point_growth_rate", "Damping of the operating point",
             "diverging", sign=-1, worse=-1, colours="RdBu"),
    Quantity("damping_ratio", DAMPING_RATIO, "Least damping ratio of the operating point",
             "diverging", worse=-1, colours="RdBu", caption="damping ratio", shown_in=PERCENT),
    Quantity("orbit_damping", "floquet", "Damping of the oscillation",
             "diverging", sign=-1, worse=-1, colours="RdBu", caption="orbit damping"),
    Quantity("conditioning", "jacobian_condition", "Condition of the Jacobian", "log",
             colours="YlGn"),
)
_LOGARITHMIC = {"residual", "error_estimate", "jacobian_condition"}
_LESS_IS_WORSE = ("_min", "smallest_upsetting_step")


def is_two_sided(name: str) -> bool:
    """Whether the dataset or quantity is a Fourier coefficient's magnitude: half of a peak."""
    last = name.rpartition(".")[2]
    return name == "amplitude" or (last.endswith("_dominant") and last != "f_dominant")


def named_quantities(result: xr.Dataset) -> list[Quantity]:
    """Regime, amplitude and the like, as far as the result has their datasets."""
    return [entry for entry in _filled(result) if all(name in result for name in entry.datasets)]


def _filled(result: xr.Dataset) -> list[Quantity]:
    main = main_signal(result)
    return [replace(entry, dataset=entry.dataset.format(main=main),
                    less=entry.less.format(main=main), title=entry.title.format(main=main))
            for entry in _NAMED]


def point_datasets(result: xr.Dataset) -> list[str]:
    """The names of the datasets that have one value at each point."""
    grid = set(axes(result))
    return [name for name, data in datasets(result).items()
            if set(data.dims) == grid and not name.startswith("boundary_")]


def find_quantity(result: xr.Dataset, name: str) -> Quantity:
    """A named quantity, or any dataset with one real value at each point."""
    named = {entry.name: entry for entry in named_quantities(result)}
    if name in named:
        return named[name]
    for entry in _filled(result):
        if entry.name == name:
            require_datasets(result, name, *entry.datasets)
    if (name not in result.data_vars or name.startswith("boundary_")
            or set(result[name].dims) != set(axes(result))):
        raise unknown("quantity", name, [*named, *point_datasets(result)])
    if one := disturbance_of(result[name]):
        return _of_disturbance(result, name, one)
    if f"{name}_code" in result and (limit := limit_flags(result).get(name)):
        return Quantity(name, f"{name}_code", f"Bounds that the limit of {limit} reaches", "flag",
                        caption=f"limit of {limit}")
    if f"{name}_code" in result:
        return Quantity(name, f"{name}_code", name, "flag")
    if np.issubdtype(result[name].dtype, np.complexfloating):
        raise InputError(f"'{name}' is complex, and a chart needs a real value")
    entry = Quantity(name, name, name, worse=-1 if name.endswith(_LESS_IS_WORSE) else 1)
    mode, of_mode, field = (part.replace("_", " ") for part in name.partition("_mode_"))
    if of_mode and mode in ("least damped", "strongest"):
        entry = replace(entry, title=f"{mode.capitalize()} mode: {field}")
    if name == DAMPING_RATIO:
        return replace(named["damping_ratio"], name=name)
    if name == f"{DAMPING_RATIO}_frequency":
        return replace(entry, title="Frequency of the least damped mode", caption="frequency",
                       worse=0)
    if name.endswith("participation"):
        return replace(entry, caption="participation", shown_in=PERCENT, colours="YlOrRd")
    if is_two_sided(name):
        return replace(entry, caption=f"{name}, two-sided")
    if name.endswith(("growth_rate", "lyapunov_exponent")):
        return replace(entry, scale="diverging", colours="RdBu_r")
    return replace(entry, scale="log") if name in _LOGARITHMIC else entry


def _of_disturbance(result: xr.Dataset, name: str, one: Disturbance) -> Quantity:
    dataset = name.removeprefix(f"{one.name}.")
    if dataset == "outcome":
        return Quantity(name, f"{name}_code", f"Outcome of {one.label}", "regime")
    if dataset == "largest_survived":
        backwards = ", backwards" * (one.size < 0)
        return Quantity(name, name, f"Largest {one.name} that is survived{backwards}", worse=-1,
                        caption="largest survived", shown_in=one.unit, is_size=True)
    title = f"{dataset} after {one.label}"
    if f"{name}_code" in result:
        return Quantity(name, f"{name}_code", title, "flag", caption=dataset)
    two_sided = ", two-sided" * is_two_sided(dataset)
    return Quantity(name, name, title, caption=dataset + two_sided,
                    worse=-1 if name.endswith(_LESS_IS_WORSE) else 1)
