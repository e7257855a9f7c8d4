#!/usr/bin/env bash
# Install Slurm, start a one-node cluster on loopback, run a small study through the Slurm profile,
# compare its answers with a local run's, and stop the cluster. Needs root on Debian.
#
# The cluster has its own network, mounts and process tree. So it leaves the machine's Slurm
# configuration alone, nothing can connect to it, and none of its processes outlives this script.
set -euo pipefail
script=$(realpath "$0")
project=$(dirname "$(dirname "$script")")
export PATH="$project/.venv/bin:$PATH:/usr/sbin"

start_cluster() {
    local work=$1 host
    host=$(hostname -s)
    ip link set lo up
    # The resolver wants an address besides 127.0.0.1 before it looks up any name.
    ip address add 127.0.0.2/8 dev lo

    mkdir -p "$work"/{etc,state,spool} /run/munge
    mount --types tmpfs --options mode=755 tmpfs /run/munge
    # In the default place, because SLURM_CONF does not reach the srun inside a job.
    mount --bind "$work/etc" /etc/slurm
    cat >/etc/slurm/slurm.conf <<CONF
ClusterName=gasopt
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
    mungekey --create --keyfile /run/munge/key
    munged --force --key-file /run/munge/key --log-file "$work/munged.log" \
        --seed-file /run/munge/seed
    slurmctld -D >"$work/slurmctld.log" 2>&1 &
    slurmd -D >"$work/slurmd.log" 2>&1 &
    for _ in {1..60}; do
        [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]] && return
        sleep 0.5
    done
    tail "$work"/*.log >&2
    echo "Slurm did not start" >&2
    return 1
}

run_study() {
    local name=$1
    shift
    snakemake "results/$name/tables/runs.csv" "$@" --quiet rules \
        --snakefile "$project/Snakefile" --configfile "$project/scripts/small-study.yaml" \
        --config "name=$name"
}

expect_jobs() {
    local count=$1 request=$2
    if [[ $(grep --count --line-regexp "COMPLETED $request" jobs.txt) != "$count" ]]; then
        echo "expected $count completed jobs with '$request'" >&2
        return 1
    fi
}

if [[ ${1:-} != --inside ]]; then
    ((EUID == 0)) || { echo "$0 needs root" >&2 && exit 2; }
    "$project/scripts/install-debian-packages.sh" slurmctld slurmd slurm-client munge iproute2
    work=$(mktemp --directory)
    trap 'rm -rf "$work"' EXIT
    timeout --kill-after 10 600 \
        unshare --net --mount --pid --fork --kill-child --mount-proc "$script" --inside "$work"
    echo "Slurm gave the same answers as the local run."
    exit
fi

start_cluster "$2"
mkdir "$2/study" && cd "$2/study"
run_study local --cores 2
# This cluster keeps no accounts, so there is no sacct to ask.
run_study slurm build_models --profile "$project/workflow/profiles/slurm" --slurm-no-account \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 \
    --seconds-between-status-checks 2
squeue --noheader --states all --format '%T cpus=%C time=%l memory=%m' | tee jobs.txt
expect_jobs 4 'cpus=1 time=5:00 memory=2000M' # the solves
expect_jobs 1 'cpus=1 time=4:00 memory=2000M' # both models, one after the other
python "$project/scripts/compare_runs.py" results/{local,slurm}/tables/runs.csv
scontrol shutdown
