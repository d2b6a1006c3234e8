"""Profiles a map with perf, and sums its CPU time by stage."""

import argparse
import re
import subprocess
import tempfile
from collections import Counter

from speed import BENCHMARK
from timing import OSCMAP, ROOT
from users_maps import all_maps

STAGES = {
    "Simulation and shooting's steps": "BatchIntegrator|Batch<|EventBatch|ExponentialScheme|sincos"
                                       "|limited_rates|::field"
                                       "|::evaluate$|EventStepper|LimitSides|AttractorSearch"
                                       "|ReturnMap|collapsed|PiecewiseOrbit",
    "Monodromy matrix": "multiply_lanes|Exponential|exponentiate|Transitions|Floquet|Monodromy"
                        "|SparseBatchLu|SwitchingSteps|Variational|_padded",
    "The model's Jacobian and states at any phase": "differentiate<|rate_jacobian|Linearizer"
                                                    "|apply_levels|evaluate_series"
                                                    "|split_|Plant::differentiate",
    "Eigenvalues": "EigenvalueTracker|[Hh]essenberg|ActiveBlock|::balance$|::eigenvalues$",
    "Limiter": "Limiter|derivatives_at|keeps_clear",
    "Residuals and Fourier transforms": "FourierGrid|BalanceEquations::residual|SampledOrbit"
                                        "|::signals|::demands|::rates|BalanceDerivative",
    "Linear solves": r"Lu::solve(_roughly)?\b|HighHarmonics::solve|BalanceJacobian::solve|_core\b"
                     "|scale_",
    "Factors and the condition number": "Lu::|BalanceJacobian|BalanceEquations|HighHarmonics"
                                        "|OrbitJacobian|OrbitSlopes|Condition|largest_eig|Eigen::"
                                        "|SparseBalance|klu_",
    "Predictor, Newton's tests, error": "Predictor|HarmonicBalance|Truncation|Orbit::|OrbitSolver"
                                        "|scaled_|size_of_states|relative_|PrimaryBranch",
    "Operating point": "OperatingPointFinder|ConverterAtRest|::bind|::prepare|PowerFlow"
                       "|solve_tableau",
    "Harmonics and extremes": "Waveform|ResultBuilder",
    "Recording and HDF5": "Record|Function_handler|XXH|Task|Grid::|^H5",
}


def stage_of(library, symbol):
    if "kernel" in library:
        return "Kernel: mostly the files' pages"
    if re.search("ld-linux|libmpi|open-pal|open-rte|mca_|hwloc", library):
        return "Loading libraries and starting MPI"
    if re.search("petsc|blas", library):
        return "SNES"
    if "hdf5" in library:
        return "Recording and HDF5"
    return next((name for name, words in STAGES.items() if re.search(words, symbol)), "The rest")


def main():
    with tempfile.TemporaryDirectory() as folder:
        studies = {"benchmark": BENCHMARK, "whole picture": ROOT / "sweeps" / "whole-picture.yaml",
                   **{job.name: job.study for job in all_maps(folder) if not job.settings}}
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--map", choices=studies, default="benchmark")
        study = studies[parser.parse_args().map]

        def perf(*arguments):
            return subprocess.run(["perf", *arguments], cwd=folder, check=True,
                                  capture_output=True, text=True).stdout

        perf("record", "-F", "3000", "-o", "perf.data", OSCMAP, "sweep", study, "-o", "map.h5")
        report = perf("report", "-i", "perf.data", "--stdio", "-n", "--sort", "dso,sym")
    samples = Counter()
    for count, library, symbol in re.findall(r"% +(\d+) +(\S+) +\[.\] (.*)", report):
        samples[stage_of(library, symbol.strip())] += int(count)
    for stage, count in samples.most_common():
        print(f"{count / samples.total():4.0%}  {stage}")


if __name__ == "__main__":
    main()
