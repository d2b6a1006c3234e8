# shellcheck shell=bash
# What the job scripts share. They set $job_scripts to this folder.

# shellcheck source=job-scripts/site.sh
source "${job_scripts:?}/site.sh"

# sweep STUDY OUT.h5 [OPTION...]: runs the job's ranks and returns their status. SIGUSR1, which
# SLURM sends to this shell before the time limit, is passed on to them.
sweep() {
    local study=$1 output=$2 options=() option pid status warned=
    for option in "${@:3}"; do
        # A requeued job must not discard its own work.
        [[ $option == --force && ${SLURM_RESTART_COUNT:-0} -gt 0 ]] || options+=("$option")
    done
    "${launcher[@]}" "$oscmap" sweep "$study" -o "$output" "${options[@]}" &
    pid=$!
    trap 'warned=yes; kill -USR1 "$pid" 2>/dev/null' USR1
    trap 'cancelled=yes' TERM
    # A signal ends `wait` early; the last call gives the launcher's own status.
    while kill -0 "$pid" 2>/dev/null; do wait "$pid" || true; done
    status=0
    wait "$pid" || status=$?
    # Ranks that were still starting die of the signal, and have lost nothing.
    [[ $warned && $status -gt 128 ]] && status=75
    return "$status"
}

# The same, but a sweep that stops early is put back in the queue.
sweep_and_requeue() {
    local status=0
    sweep "$@" || status=$?
    # After SIGTERM the job is cancelled, or SLURM requeues it itself.
    [[ $status == 75 && -z ${cancelled:-} ]] || return "$status"
    if ((${SLURM_RESTART_COUNT:-0} >= most_requeues)); then
        echo "Not requeued again after $most_requeues times; submit it again to go on." >&2
    elif [[ -n ${SLURM_ARRAY_JOB_ID:-} ]]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        scontrol requeue "$SLURM_JOB_ID"
    fi
    return "$status"
}

# part_file OUT.h5 K N: where share K of N lies.
part_file() { printf '%s.shares/part-%s-of-%s.h5' "$1" "$2" "$3"; }
