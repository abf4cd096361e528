#!/usr/bin/env bash
# Solve one model point.
#
#   sbatch jobs/point.sbatch

# ---- edit this block ----
#SBATCH --job-name=hpcwall-point
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:10:00
# module load openmpi slepc
HPCWALL=${HPCWALL:-.venv/bin/hpcwall}
LAUNCH=${LAUNCH:-mpirun} # or srun
INPUT=${INPUT:-input/bp1.toml}
OUTPUT=${OUTPUT:-bp1.h5}
# -------------------------

exec $LAUNCH "$HPCWALL" solve "$INPUT" --output "$OUTPUT"
