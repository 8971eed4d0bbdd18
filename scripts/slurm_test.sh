#!/usr/bin/env bash
# Tests slurm.sh on a one-node Slurm of its own on 127.0.0.1, which it starts and stops.
set -euo pipefail

if (($# > 0)); then
  echo "Usage: scripts/slurm_test.sh   (as root, once pumpsim and the guests are built)"
  [[ $1 == --help || $1 == -h ]] && exit 0
  exit 2
fi
if ((EUID != 0)); then
  echo "slurm_test.sh: slurmd needs root" >&2
  exit 2
fi

# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
install_packages slurmctld slurmd slurm-client munge python3
root=$PWD
export PUMPSIM=${PUMPSIM:-$root/build/pumpsim}
work=$(mktemp -d)
daemons=()
stop() {
  if ((${#daemons[@]} == 3)); then
    squeue --noheader --format=%F | xargs -r scancel || true
    eventually queue_is_empty || echo "Jobs may be left running" >&2
  fi
  ((${#daemons[@]} == 0)) || kill "${daemons[@]}" || true
  wait
  rm -rf "$work"
}
trap stop EXIT
cd "$work"

free_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

start_cluster() {
  mkdir state spool
  (umask 077 && head -c 128 /dev/urandom >munge.key)
  export SLURM_CONF=$work/slurm.conf
  cat >"$SLURM_CONF" <<END
ClusterName=pumpsim
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=8
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES
END
  munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" &>daemons.log &
  daemons+=($!)
  for _ in {1..50}; do [[ -S munge.socket ]] || sleep 0.2; done
  # With NoInAddrAny a daemon listens on the address of its host name, so that must be loopback.
  unshare --uts sh -c 'hostname localhost && exec slurmctld -D' &>>daemons.log &
  daemons+=($!)
  unshare --uts sh -c 'hostname localhost && exec slurmd -D' &>>daemons.log &
  daemons+=($!)
  for _ in {1..30}; do
    [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]] && return
    sleep 1
  done
  cat daemons.log >&2
  return 1
}

# expect STATUS NAME COMMAND...
expect() {
  local status=0
  "${@:3}" &>output.log || status=$?
  if ((status != $1)); then
    cat output.log
    echo "FAILED: $2 (status $status, not $1)"
    exit 1
  fi
  echo "ok: $2"
}

eventually() {
  for _ in {1..60}; do
    "$@" && return 0
    sleep 1
  done
  return 1
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
shard_is_running() { [[ -n $(squeue --noheader --name=pumpsim-check --states=running) ]]; }

# cancelling JOB_NAME COMMAND...: runs the command, and cancels that job once a shard is under way.
cancelling() {
  "${@:2}" &
  eventually shard_is_running
  sleep 2
  scancel --name="$1"
  wait $!
}

start_cluster
submit=("$root/scripts/slurm.sh" --wait)
odd="it's a \$(name).elf"
cp "$root/build/guests/demo.elf" "$odd"
sweep=(sweep "$odd" --policy "di,ltc" --set "rules.keys=exact,relative")

expect 0 "a sweep in three shards" "${submit[@]}" 3 "a sweep" --time=5 -- "${sweep[@]}"
expect 0 "the same sweep in one process" "$PUMPSIM" "${sweep[@]}" --out whole
expect 0 "their results are the same" cmp "a sweep/result.json" whole/sweep.json
expect 0 "a check that passes" "${submit[@]}" 2 sound -- check --tests 200
expect 1 "a check that finds a bug" "${submit[@]}" 2 broken -- check --policy ltc:load-no-check
expect 0 "its result names the failure" grep -q '"elf"' broken/result.json
expect 2 "shards that fail leave no result" "${submit[@]}" 2 sound -- check --policy no-such
expect 1 "not even the earlier one" test -e sound/result.json

quick=(check --core fast --tests 100)
endless=(check --core fast --tests 1000000000 --jobs 1)
expect 0 "as many shards as an array holds" "${submit[@]}" 8 kept -t 5 -- "${quick[@]}"
cp -a kept kept.before
expect 2 "one more" "${submit[@]}" 9 kept -- "${quick[@]}"
expect 2 "an array that sbatch refuses" "${submit[@]}" 2 kept --partition=none -- "${quick[@]}"
expect 2 "the user's own --array" "${submit[@]}" 2 kept -a0-3 -- "${quick[@]}"
mkdir refusing
cat >refusing/sbatch <<END
#!/bin/sh
case "\$*" in *merge.sh*) set -- --partition=none "\$@" ;; esac
exec $(command -v sbatch) "\$@"
END
chmod +x refusing/sbatch
expect 2 "a merge job that sbatch refuses" \
  env PATH="$work/refusing:$PATH" "${submit[@]}" 2 kept -- "${quick[@]}"
expect 0 "none of those leaves a job" eventually queue_is_empty
expect 0 "or changes the folder" diff -r kept kept.before
expect 0 "variables that would break the jobs" env SBATCH_ARRAY_INX=0-3 SBATCH_WAIT=1 \
  "${submit[@]}" 2 kept -- "${quick[@]}"
expect 0 "a sweep in one shard" "${submit[@]}" 1 single -- "${sweep[@]}"
expect 0 "a dependency of the user's" "${submit[@]}" 2 kept -d singleton -- "${quick[@]}"

expect 2 "shards that are cancelled" \
  cancelling pumpsim-check "${submit[@]}" 1 kept -- "${endless[@]}"
expect 1 "they leave no result" test -e kept/result.json
expect 2 "a merge job that is cancelled" \
  cancelling pumpsim-merge "${submit[@]}" 1 kept -- "${endless[@]}"
scancel --name=pumpsim-check
expect 0 "the queue ends empty" eventually queue_is_empty
expect 0 "mutants" "${submit[@]}" 2 mutants -- mutants --core fast --only load-no-check --seeds 1
