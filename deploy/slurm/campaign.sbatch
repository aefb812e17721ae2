#!/bin/bash
# One campaign on a Ray cluster over all nodes of the job. It requeues itself while it gets on.
#     sbatch [--nodes N] [--time T] campaign.sbatch SOURCE... --out URL [options]
#SBATCH --job-name=lotcut
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

# Whoever has the token can run code on the cluster. It stays in the job's environment.
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

# The driver makes the file `progress` here once it has stored a result or a checkpoint.
scratch=$(mktemp -d)

ip=${LOTCUT_HEAD_IP:-$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 {print $1}')}
exec 3< <(exec python3 -m lotcut.cluster.node --ip "$ip" --cores 0)
head=$!
# Not every Slurm finds the processes that a script leaves behind.
trap 'rm -rf "$scratch"; kill -INT "$head" 2>/dev/null && wait "$head" || true' EXIT
read -r address <&3
echo "Ray head at $address; start $((${SLURM_RESTART_COUNT:-0} + 1)) of this job"

# The campaign uses each node as it joins. Slurm ends them all with the job.
# shellcheck disable=SC2016  # Each node expands its own count of cores.
srun --no-kill --kill-on-bad-exit=0 --wait=0 --cpu-bind=none \
    bash -c 'exec python3 -m lotcut.cluster.node --join "$0" --cores "$SLURM_CPUS_ON_NODE"' "$address" \
    >/dev/null &
nodes=$!

lotcut campaign run "$@" --address "$address" \
    --allow-errors --worker-timeout "${LOTCUT_WORKER_TIMEOUT:-300}" --progress-file "$scratch/progress" &
driver=$!
signal=
trap 'signal=${signal:-USR1}; kill -TERM "$driver" 2>/dev/null || true' USR1
trap 'signal=TERM; kill -TERM "$driver" 2>/dev/null || true' TERM

while kill -0 "$driver" 2>/dev/null && kill -0 "$nodes" 2>/dev/null; do sleep 0.5 || true; done
if [[ -z $signal ]] && kill -TERM "$driver" 2>/dev/null; then
    echo "srun has ended, so no worker is left or will join" >&2
fi
# A signal ends `wait` early, while the driver is still saving.
while kill -0 "$driver" 2>/dev/null; do wait "$driver" || true; done
status=0
wait "$driver" || status=$?
if [[ -z $signal ]] && ! kill -0 "$nodes" 2>/dev/null && ((status == 143)); then
    status=1
fi

# USR1 warns of the wall time. Status 1 is a failed store or Ray, which another start may get past.
if [[ $signal/$status == @(/1|USR1/1|USR1/143) ]]; then
    if [[ ! -e $scratch/progress ]]; then
        echo "Not requeueing: this start stored no result and no checkpoint" >&2
    elif ((${SLURM_RESTART_COUNT:-0} >= ${LOTCUT_MAX_REQUEUES:-20})); then
        echo "Not requeueing: LOTCUT_MAX_REQUEUES is reached; submit the job again to go on" >&2
    else
        echo "Work saved, requeueing"
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit "$status"
