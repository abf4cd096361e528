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
LAUNCH=${LAUNCH:-mpirun} # or srun
INPUT=${INPUT:-input/scan.toml}
OUTPUT=${OUTPUT:-scan.h5}
MOST_REQUEUES=${MOST_REQUEUES:-20}
# -------------------------

requeue() {
    kill -TERM "$scan" 2>/dev/null
    wait "$scan"
    if [ "${SLURM_RESTART_COUNT:-0}" -ge "$MOST_REQUEUES" ]; then
        echo "unfinished after $MOST_REQUEUES requeues; submit this script again to go on" >&2
        exit 1
    fi
    echo "time is nearly up: requeueing" >&2
    scontrol requeue "$SLURM_JOB_ID"
    exit
}

# In the background, because the shell runs a trap only between commands.
$LAUNCH "$HPCWALL" scan "$INPUT" --output "$OUTPUT" &
scan=$!
trap requeue USR1
wait "$scan"
