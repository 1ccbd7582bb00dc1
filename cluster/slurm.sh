#!/bin/bash
# Run a parsim job on the nodes of a Slurm allocation:
#
#   sbatch --nodes 4 --exclusive cluster/slurm.sh JOB.toml --out DIR [more arguments of parsim run]
#
# Activate parsim's environment first. It and DIR must be on a file system that all nodes share.
# The same command resumes a run that was stopped. PARSIM_WAIT is how many seconds to wait for
# Ray's head, and then for the other nodes (default 300).
#
#SBATCH --job-name=parsim
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck disable=SC2317 # Traps and job steps call the functions that look unused.

set -u +x # A trace would put the token in the log.

say() { echo "slurm.sh: $*" >&2; }
fail() { say "$2"; exit "$1"; }
alive() { kill -0 "$1" 2>/dev/null; }

# Wait up to $1 seconds for the processes that follow, which are our children. Then kill them.
reap() {
    local deadline=$((SECONDS + $1)) pid
    for pid in "${@:2}"; do
        while alive "$pid" && ((SECONDS < deadline)); do sleep 0.1; done
        if alive "$pid"; then kill -KILL "$pid"; fi
    done
}

# One job step: run `ray start` with these arguments until standard input closes, and print the
# cluster's address once the node has joined. Signalling srun instead would kill the step outright.
ray_node() {
    # Ray builds socket paths on this directory, so it must be short, which TMPDIR often is not.
    scratch=$(mktemp -d /tmp/parsim-XXXXXXXX) || exit 1
    trap 'rm -rf "$scratch"' EXIT
    trap 'kill "$!" 2>/dev/null; exit 143' TERM INT
    ray start --block --temp-dir="$scratch" "$@" </dev/null >"$scratch/start.log" 2>&1 &
    local ray=$! joined=
    while alive "$ray"; do
        if [[ ! $joined && -s $scratch/ray_current_cluster ]]; then
            joined=$(<"$scratch/ray_current_cluster")
            echo "$joined"
        fi
        read -r -t 0.2
        if (($? == 1)); then
            kill "$ray"
            reap 15 "$ray"
            exit 0
        fi
    done
    say "Ray stopped on $SLURMD_NODENAME. Its last words:"
    tail -n 20 "$scratch/start.log" >&2
    exit 1
}

# Start Ray on node $1, in a step of its own, so that losing one node ends no other.
start_node() {
    local node=$1 count=${cpus[$1]} megabytes store=1024
    megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * count))}
    # Port 0 is any free port, so jobs can share a node. The zero GPUs and TPUs skip their detection.
    local options=(
        "${@:2}" --num-cpus="$count" --num-gpus=0 --resources='{"TPU": 0}'
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0
    )
    if ((megabytes > 0)); then # Or Ray would size itself for the whole machine.
        store=$((megabytes / 5))
        store=$((store < 80 ? 80 : store > 2048 ? 2048 : store))
        options+=(--memory=$(((megabytes - store) << 20)))
    fi
    srun --job-name=ray --nodelist="$node" --nodes=1 --ntasks=1 --ntasks-per-node=1 \
        --cpus-per-task="$count" --cpu-bind=none --mem=0 --overlap --mpi=none --export=ALL \
        bash -c "$(declare -f say alive reap ray_node); ray_node \"\$@\"" ray-node \
        "${options[@]}" --object-store-memory=$((store << 20)) \
        <&4 3>&- 4<&- >"$state/$node" &
    steps[$node]=$!
}

# Wait until these nodes have joined or failed, or the time is up.
await_nodes() {
    local deadline=$((SECONDS + patience)) node
    for node; do
        while [[ ! -s $state/$node ]] && alive "${steps[$node]}" && ((SECONDS < deadline)); do
            sleep 0.1
        done
    done
}

# Print the options that only the head takes.
head_options() {
    printf '%s\n' --head --port=0 --include-dashboard=false --dashboard-port=0 \
        --disable-usage-stats --no-monitor

    # The address at which Slurm reaches this node. Failing that, Ray chooses one.
    local ip python
    if [[ $(scontrol show node "$head") =~ NodeAddr=([^[:space:]]+) ]]; then
        read -r ip _ <<<"$(getent ahostsv4 "${BASH_REMATCH[1]}")"
        if [[ $ip && $ip != 127.* ]]; then echo "--node-ip-address=$ip"; fi
    fi

    # Where grpcio is installed, Ray also starts a client server, whose port cannot be 0.
    python=$(dirname "$(command -v ray)")/python3
    [[ -x $python ]] || python=python3
    "$python" - <<'PYTHON'
import contextlib, importlib.util, random, socket

if importlib.util.find_spec("grpc"):
    for port in random.sample(range(20000, 32000), 100):
        with contextlib.suppress(OSError), socket.socket() as probe:
            probe.bind(("", port))
            print(f"--ray-client-server-port={port}")
            break
PYTHON
}

clean_up() {
    trap '' TERM INT
    exec 3>&- # Closes every step's standard input.
    reap 25 "${steps[@]}"
    rm -rf "$state"
}

interrupt() {
    interrupted=$1
    if [[ $driver ]]; then kill -TERM "$driver" 2>/dev/null; else exit "$1"; fi
}

usage="sbatch --nodes N cluster/slurm.sh JOB.toml --out DIR [more arguments of parsim run]"
[[ $# -gt 0 && ${SLURM_JOB_ID:-} && ${SLURMD_NODENAME:-} ]] || fail 2 "Usage: $usage"
for argument; do
    [[ ${argument%%=*} != --address ]] || fail 2 "Leave out --address: this starts its own cluster."
done
for program in parsim ray; do
    command -v "$program" >/dev/null ||
        fail 2 "$program is not on PATH. Activate parsim's environment before sbatch."
done
patience=${PARSIM_WAIT:-300}
[[ $patience =~ ^[1-9][0-9]*$ ]] || fail 2 "PARSIM_WAIT must be a whole number of seconds, above 0."

# Slurm writes the CPUs of three nodes as, say, 72(x2),36.
counts=()
for group in ${SLURM_JOB_CPUS_PER_NODE//,/ }; do
    [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] || fail 1 "Cannot read the CPU count $group."
    for ((i = 0; i < ${BASH_REMATCH[3]:-1}; i++)); do counts+=("${BASH_REMATCH[1]}"); done
done
# Bash waits for $(...), but not for <(...), whose process could outlive this script.
mapfile -t nodes <<<"$(scontrol show hostnames "$SLURM_JOB_NODELIST")"
[[ ${nodes[0]} && ${#nodes[@]} == "${#counts[@]}" ]] ||
    fail 1 "Cannot list the nodes $SLURM_JOB_NODELIST."
declare -A cpus=() steps=()
for i in "${!nodes[@]}"; do cpus[${nodes[i]}]=${counts[i]}; done
head=$SLURMD_NODENAME # parsim runs here, in this script.

# The token reaches the nodes in the steps' environment, which other users cannot read.
unset RAY_ADDRESS RAY_AUTH_TOKEN_PATH RAY_REDIS_ADDRESS
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
((${#RAY_AUTH_TOKEN} == 64)) || fail 1 "Cannot make a token."
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0 # Nodes are stopped only when their work is over.
ulimit -Sn 65536 2>/dev/null || ulimit -Sn hard # Ray holds several connections for each worker.

driver='' interrupted=''
state=$(mktemp -d /tmp/parsim-XXXXXXXX) || exit 1
trap clean_up EXIT
trap 'interrupt 143' TERM
trap 'interrupt 130' INT
mkfifo "$state/.input" || exit 1
# shellcheck disable=SC2094 # Both ends of the pipe.
exec 3<>"$state/.input" 4<"$state/.input"

mapfile -t options <<<"$(head_options)"
start_node "$head" "${options[@]}"
await_nodes "$head"
if [[ ! -s $state/$head ]]; then
    alive "${steps[$head]}" || fail 1 "Ray's head failed to start on $head."
    fail 1 "Ray's head did not start on $head in $patience s. To wait longer, set PARSIM_WAIT."
fi
address=$(<"$state/$head")

for node in "${nodes[@]}"; do
    [[ $node == "$head" ]] || start_node "$node" --address="$address"
done
await_nodes "${nodes[@]}"
joined=0 total=0
for node in "${nodes[@]}"; do
    if [[ -s $state/$node ]]; then
        joined=$((joined + 1)) total=$((total + ${cpus[$node]}))
    else
        say "$node has not joined. Starting without it."
    fi
done
say "Ray is at $address. Nodes: $joined of ${#nodes[@]}. CPUs: $total."
((total > joined)) || say "That is one CPU a node. For more, give sbatch --exclusive or --cpus-per-task."

parsim run --address "$address" "$@" 3>&- 4<&- &
driver=$!
while alive "$driver"; do wait "$driver"; done # A signal ends a wait early.
wait "$driver"
status=$?
# Bash can lose the status of a child that ends just as a signal arrives.
if [[ $interrupted ]] && ((status > 2)); then status=$interrupted; fi
exit "$status"
