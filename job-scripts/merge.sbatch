#!/bin/bash
# Joins the N shares of array.sbatch, or names those that are missing or unfinished.
#     sbatch --dependency=afterany:ARRAY_JOB merge.sbatch 8 OUT.h5 [OPTION...]
#SBATCH --job-name=oscmap-merge
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# SLURM runs a copy of this file, so it is asked where the original lies.
job_scripts=${OSCMAP_JOB_SCRIPTS:-$(scontrol show job "$SLURM_JOB_ID" |
    sed -n 's|^ *Command=\(.*\)/[a-z]*\.sbatch.*|\1|p' | tail -n 1)}
# shellcheck source=job-scripts/common.sh
source "$job_scripts/common.sh"

parts=${1:?the number of parts is missing}
files=()
for ((part = 0; part < parts; ++part)); do
    files+=("$(part_file "${2:?the output is missing}" "$part" "$parts")")
done
"$oscmap" merge "${files[@]}" -o "$2" "${@:3}"
