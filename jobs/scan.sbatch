#!/usr/bin/env bash
# A model scan. Shortly before its time limit it requeues itself, and then resumes where it stopped.
#
#   sbatch jobs/scan.sbatch

# ---- edit this block ----
#SBATCH --job-name=hpcwall-scan
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load openmpi slepc
HPCWALL=${HPCWALL:-.venv/bin/hpcwall}
LAUNCH=${LAUNCH:-mpirun} # or "srun --mpi=pmix" for Open MPI, "srun --mpi=pmi2" for MPICH
INPUT=${INPUT:-input/scan.toml}
OUTPUT=${OUTPUT:-scan${SLURM_ARRAY_TASK_ID:+-$SLURM_ARRAY_TASK_ID}.h5}
MOST_REQUEUES=${MOST_REQUEUES:-20}
GRACE=${GRACE:-90} # seconds for the points in hand; keep it 30 below the notice of --signal
# -------------------------

PATH=$(dirname "$(command -v "$HPCWALL")"):$PATH # a conda environment has its own mpirun
export SLURM_KILL_BAD_EXIT=1                     # srun ends all ranks when one fails

# A launcher may be a wrapper that drops a signal, or dies of it and leaves its ranks running. So the
# launcher's processes and the ranks on this node are found by a mark in their environment.
mark="HPCWALL_RUN=$$-$RANDOM-$RANDOM"
running() { grep -lszxF "$mark" /proc/[0-9]*/environ | cut -d/ -f3; }

# Those that listen for SIGUSR1 get it once. The ranks then finish the points in hand, and begin no more.
ask_to_stop() {
    for pid in $(running); do
        caught=$(sed -n 's/^SigCgt:\s*//p' "/proc/$pid/status" 2>/dev/null)
        if [[ " $asked " != *" $pid "* ]] && ((0x0$caught >> ($(kill -l USR1) - 1) & 1)); then
            kill -USR1 "$pid" 2>/dev/null
            asked+=" $pid"
        fi
    done
}

# Whether all have ended within $1 seconds. The command $2 is repeated meanwhile.
ended_within() {
    local deadline=$((SECONDS + $1))
    while [ -n "$(running)" ]; do
        ((SECONDS < deadline)) || return 1
        ${2:-}
        sleep 0.2
    done
}

give_up() {
    echo "$1; submit this script again to go on" >&2
    exit 1
}

requeue() {
    trap '' USR1
    if ended_within "$GRACE" ask_to_stop; then
        wait "$scan" && [ -e "$OUTPUT" ] && [ ! -e "$OUTPUT.journal" ] && exit
    else
        kill -TERM $(running) 2>/dev/null
        if ! ended_within $((GRACE / 6 + 1)); then
            kill -KILL $(running) 2>/dev/null
            # A killed launcher cannot end its ranks on other nodes.
            ended_within 5 && [ "${SLURM_JOB_NUM_NODES:-1}" -eq 1 ] || give_up "a rank may still be running"
        fi
    fi
    [ "${SLURM_RESTART_COUNT:-0}" -lt "$MOST_REQUEUES" ] || give_up "unfinished after $MOST_REQUEUES requeues"
    echo "time is nearly up: requeueing" >&2
    # One task of an array has the array's own number as its SLURM_JOB_ID.
    task=${SLURM_ARRAY_TASK_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    scontrol requeue "${task:-$SLURM_JOB_ID}"
    exit
}

# In the background, because the shell runs a trap only between commands.
trap requeue USR1
env "$mark" $LAUNCH "$HPCWALL" scan "$INPUT" --output "$OUTPUT" &
scan=$!
wait "$scan"
