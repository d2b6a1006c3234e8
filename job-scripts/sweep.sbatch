#!/bin/bash
# One sweep on all ranks of a job. It saves before the time limit; submitted again, it resumes.
#     sbatch --nodes=2 --ntasks-per-node=32 sweep.sbatch STUDY OUT.h5 [OPTION...]
#SBATCH --job-name=oscmap-sweep
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail

# SLURM runs a copy of this file, so it is asked where the original lies.
job_scripts=${OSCMAP_JOB_SCRIPTS:-$(scontrol show job "$SLURM_JOB_ID" |
    sed -n 's|^ *Command=\(.*\)/[a-z]*\.sbatch.*|\1|p' | tail -n 1)}
# shellcheck source=job-scripts/common.sh
source "$job_scripts/common.sh"

sweep "${1:?the study is missing}" "${2:?the output is missing}" "${@:3}"
