#!/usr/bin/env bash
# Build the collision spectrum and store it in $HPCWALL_CACHE, where later jobs find it.
#
#   sbatch jobs/kernel.sbatch

# ---- edit this block ----
#SBATCH --job-name=hpcwall-kernel
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:30:00
# module load openmpi slepc
HPCWALL=${HPCWALL:-.venv/bin/hpcwall}
LAUNCH=${LAUNCH:-mpirun} # or srun
INPUT=${INPUT:-input/bp1.toml}
OUTPUT=${OUTPUT:-kernel.h5}
# -------------------------

exec $LAUNCH "$HPCWALL" kernel "$INPUT" --output "$OUTPUT"
