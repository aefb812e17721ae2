#!/bin/bash
# One campaign split over the tasks of an array, each on one node with a private Ray.
#     sbatch [--array 0-N] [--cpus-per-task C] array.sbatch SOURCE... --out URL [options]
#SBATCH --job-name=lotcut
#SBATCH --array=0-7
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# To rerun some tasks only, give their indices and the whole array's size:
#     LOTCUT_SHARDS=8 sbatch --array 2,5 array.sbatch ...
shards=${LOTCUT_SHARDS:-$SLURM_ARRAY_TASK_COUNT}
if [[ -z ${LOTCUT_SHARDS:-} ]] && ((SLURM_ARRAY_TASK_MAX != shards - 1)); then
    echo "The array must count from 0 without gaps, unless LOTCUT_SHARDS is set" >&2
    exit 2
fi

# The driver makes the file `progress` here once it has stored a result or a checkpoint.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

lotcut campaign run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --workers "$SLURM_CPUS_PER_TASK" \
    --allow-errors --worker-timeout "${LOTCUT_WORKER_TIMEOUT:-300}" --progress-file "$scratch/progress" &
driver=$!
signal=
trap 'signal=${signal:-USR1}; kill -TERM "$driver" 2>/dev/null || true' USR1
trap 'signal=TERM; kill -TERM "$driver" 2>/dev/null || true' TERM

# A signal ends `wait` early, while the driver is still saving.
while kill -0 "$driver" 2>/dev/null; do wait "$driver" || true; done
status=0
wait "$driver" || status=$?

# USR1 warns of the wall time. Status 1 is a failed store or Ray, which another start may get past.
if [[ $signal/$status == @(/1|USR1/1|USR1/143) ]]; then
    if [[ ! -e $scratch/progress ]]; then
        echo "Not requeueing: this start stored no result and no checkpoint" >&2
    elif ((${SLURM_RESTART_COUNT:-0} >= ${LOTCUT_MAX_REQUEUES:-20})); then
        echo "Not requeueing: LOTCUT_MAX_REQUEUES is reached; submit the job again to go on" >&2
    else
        echo "Work saved, requeueing"
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
fi
exit "$status"
