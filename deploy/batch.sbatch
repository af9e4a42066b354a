#!/bin/sh
# Splits a batch over a Slurm job array. The arguments are those of `pdefilter batch`:
#
#   sbatch --array=0-15 deploy/batch.sbatch /data/scans --out /data/clean -f perona-malik:steps=20
#
# Options given to sbatch replace those below; use --gres=none on nodes without GPUs.
# Set PDEFILTER to the command's path if it is not on PATH.
#
#SBATCH --job-name=pdefilter
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --requeue
#SBATCH --output=pdefilter-%A_%a.log
#SBATCH --open-mode=append
set -eu

# A cluster without cgroups does not tell a process its share, so both limits are passed on.
# Half of the memory is left to the driver and the page cache.
if [ "${SLURM_MEM_PER_NODE:-0}" -gt 1 ]; then
	set -- --memory "$((SLURM_MEM_PER_NODE / 2))MiB" "$@"
fi

# With exec, Slurm's signals reach the batch itself. A requeued task resumes.
exec "${PDEFILTER:-pdefilter}" batch --shard auto --threads "${SLURM_CPUS_PER_TASK:-0}" "$@"
