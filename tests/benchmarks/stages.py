"""Profiles the benchmark map with perf, and sums its CPU time by stage."""

import re
import subprocess
import tempfile
from collections import Counter

from speed import BENCHMARK
from timing import OSCMAP

STAGES = {
    "Monodromy matrix": "multiply_lanes|Exponential|exponentiate|Transitions|Floquet",
    "The model's Jacobian and states at any phase": "differentiate<|rate_jacobian|Linearizer"
                                                    "|apply_levels|evaluate_series",
    "Eigenvalues": "EigenvalueTracker|Hessenberg",
    "Limiter": "Limiter|derivatives_at|keeps_clear",
    "Residuals and Fourier transforms": "FourierGrid|BalanceEquations::residual|SampledOrbit"
                                        "|Samples<|::demands|::rates",
    "Linear solves": r"Lu::solve(_roughly)?\b|HighHarmonics::solve|BalanceJacobian::solve|_core\b"
                     "|scale_",
    "Factors and the condition number": "Lu::|BalanceJacobian|BalanceEquations|HighHarmonics"
                                        "|OrbitJacobian|OrbitSlopes|Condition|largest_eig|Eigen::",
    "Predictor, Newton's tests, error": "Predictor|HarmonicBalance|Truncation|Orbit::|OrbitSolver"
                                        "|scaled_|size_of_states|relative_|PrimaryBranch",
    "Operating point": "OperatingPointFinder|ConverterAtRest|::bind|::prepare",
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
        def perf(*arguments):
            return subprocess.run(["perf", *arguments], cwd=folder, check=True,
                                  capture_output=True, text=True).stdout

        perf("record", "-F", "10000", "-o", "perf.data", OSCMAP, "sweep", BENCHMARK, "-o", "map.h5")
        report = perf("report", "-i", "perf.data", "--stdio", "-n", "--sort", "dso,sym")
    samples = Counter()
    for count, library, symbol in re.findall(r"% +(\d+) +(\S+) +\[.\] (.*)", report):
        samples[stage_of(library, symbol.strip())] += int(count)
    for stage, count in samples.most_common():
        print(f"{count / samples.total():4.0%}  {stage}")


if __name__ == "__main__":
    main()
