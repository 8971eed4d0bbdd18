#!/usr/bin/env bash
# Submits a sweep, a check or mutants as a Slurm job array, and a job that merges its shards.
set -euo pipefail

usage() {
  cat <<END
Usage: scripts/slurm.sh [--wait] SHARDS DIR [SBATCH_OPTION...] -- sweep|check|mutants [ARGUMENT...]

Runs that pumpsim command in SHARDS array tasks, and then 'pumpsim merge', which writes
DIR/result.json, DIR/junit.xml and, for a sweep, its CSV and HTML. The nodes must share DIR, the
current folder and the program. Submit the same sweep again to finish one that was cut short.

It prints the merge job's id. With --wait it prints the merged report and exits with its status.
Any failure of this script or of Slurm is status 2.
PUMPSIM names the program (default: build/pumpsim, else the one on PATH).

Example:
  scripts/slurm.sh --wait 16 study --cpus-per-task=4 --time=30 -- sweep *.elf --policy di,ltc
END
}

fail() {
  echo "slurm.sh: $1" >&2
  exit 2
}

# The sbatch options that would break the two jobs, and why.
declare -rA refused=(
  [array]="this script sets it" [output]="this script sets it" [hold]="this script sets it"
  [error]="errors belong in each job's log" [chdir]="the jobs run in the current folder"
  [wait]="put --wait before SHARDS" [wrap]="it replaces the job" [quiet]="it hides the job's id"
  [test-only]="it submits nothing" [help]="it submits nothing" [usage]="it submits nothing"
  [version]="it submits nothing")
declare -rA long_names=([a]=array [o]=output [H]=hold [e]=error [D]=chdir [W]=wait [Q]=quiet
  [h]=help [V]=version [M]=clusters [O]=overcommit [s]=oversubscribe [v]=verbose [k]=no-kill)
# The others that never take the next word as their value.
readonly switches=(contiguous exclusive get-user-env ignore-pbs nice no-kill no-requeue overcommit
  oversubscribe parsable propagate reboot requeue spread-job use-min-nodes verbose)

# inspect_name NAME WORD: refuses it, or sets `takes_value`. sbatch accepts any prefix of a name.
inspect_name() {
  local known
  for known in "${!refused[@]}"; do
    [[ $known != "$1"* ]] || fail "leave out $2 (sbatch's --$known): ${refused[$known]}"
  done
  [[ clusters != "$1"* ]] || other_cluster=true
  takes_value=true
  for known in "${switches[@]}"; do
    [[ $known != "$1"* ]] || takes_value=false
  done
}

# inspect_option WORD: refuses it, or sets `takes_value` to whether the next word is its value.
inspect_option() {
  local letters letter
  if [[ $1 =~ ^--([^=]+)(=.*)?$ ]]; then
    inspect_name "${BASH_REMATCH[1]}" "$1"
    [[ $1 != "${1%%=*}=" ]] || fail "$1 has no value; is a shell variable unset?"
    [[ $1 != *=* ]] || takes_value=false
  elif [[ $1 == -[[:alpha:]]* ]]; then
    # Letters may be bundled, up to one that takes the rest of the word as its value.
    letters=${1#-}
    while [[ $letters == [[:alpha:]]* ]]; do
      letter=${letters:0:1} letters=${letters:1}
      inspect_name "${long_names[$letter]:--}" "$1"
      if $takes_value || [[ $letter == k ]]; then break; fi
    done
    [[ -z $letters ]] || takes_value=false
  else
    fail "expected an option for sbatch or '--', not '$1'"
  fi
}

read_arguments() {
  if [[ ${1:-} == --wait ]]; then
    wait=true
    shift
  fi
  if (($# < 3)); then
    usage >&2
    exit 2
  fi
  shards=$1 out=$2
  shift 2
  [[ $shards =~ ^[1-9][0-9]{0,6}$ ]] || fail "SHARDS must be a number from 1 up, not '$shards'"
  [[ $out == [!-]* ]] || fail "DIR must be a folder, not '$out'; is a shell variable unset?"
  while (($# > 0)) && [[ $1 != -- ]]; do
    inspect_option "$1"
    sbatch_options+=("$1")
    if $takes_value; then
      [[ ${2:-} == [!-]* ]] || fail "$1 has no value; is a shell variable unset?"
      sbatch_options+=("$2")
      shift
    fi
    shift
  done
  [[ ${2:-} =~ ^(sweep|check|mutants)$ ]] || fail "expected '-- sweep', '-- check' or '-- mutants'"
  command=("${@:2}")
  local word
  for word in "${command[@]}"; do
    [[ ! $word =~ ^--(shard|out|json|junit)(=|$) ]] ||
      fail "leave out ${word%%=*}: this script sets it"
  done
}

find_programs() {
  local built tool
  built=$(dirname "$0")/../build/pumpsim
  [[ -x $built ]] || built=pumpsim
  pumpsim=$(type -P "${PUMPSIM:-$built}") || fail "cannot find ${PUMPSIM:-pumpsim}; set PUMPSIM"
  pumpsim=$(realpath -- "$pumpsim")
  for tool in sbatch scontrol scancel squeue; do
    command -v "$tool" >/dev/null || fail "$tool is not on PATH"
  done
}

require_room_in_an_array() {
  local config key
  config=$(scontrol show config) || fail "scontrol cannot read Slurm's configuration"
  for key in MaxArraySize max_array_tasks; do
    if [[ $config =~ $key\ *=\ *([0-9]+) ]] && ((shards > BASH_REMATCH[1])); then
      fail "$shards shards are too many: this cluster's $key is ${BASH_REMATCH[1]}"
    fi
  done
}

# Each submission has a folder of its own, so no shard of another can stand in for one that fails.
# Both jobs get their words as arguments, so no shell reads them again.
write_jobs() {
  out=$(realpath --canonicalize-missing -- "$out") || fail "cannot find the way to DIR"
  [[ $out != *[%\\]* ]] || fail "$out may not contain % or \\, which Slurm expands in log names"
  local folder
  folder=$out/shards-$(date +%Y%m%dT%H%M%S)-$$
  { mkdir -p -- "$out" && mkdir -- "$folder"; } || fail "cannot make a folder in $out"
  work=$folder
  cat >"$work/task.sh" <<'END' || fail "cannot write in $work"
#!/bin/sh
shards=$1 work=$2 pumpsim=$3 command=$4 shard=$SLURM_ARRAY_TASK_ID
shift 4
# When Slurm stops it, pumpsim still writes what it has. That must not count as the whole shard.
trap 'exit 2' INT TERM
"$pumpsim" "$command" --shard "$shard/$shards" --out "${work%/*}" --json "$work/$shard.draft" "$@"
status=$?
[ "$status" -gt 7 ] || [ ! -e "$work/$shard.draft" ] || mv "$work/$shard.draft" "$work/$shard.json"
exit "$status"
END
  cat >"$work/merge.sh" <<'END' || fail "cannot write in $work"
#!/bin/sh
shards=$1 work=$2 pumpsim=$3 out=${2%/*}
merge() {
  for shard in $(seq 0 $((shards - 1))); do
    [ ! -e "$work/$shard.json" ] || continue
    echo "Shard $shard left no result. Its log, $work/$shard.log, ends:"
    tail -n 5 "$work/$shard.log"
    return 2
  done
  "$pumpsim" merge "$work"/[0-9]*.json --out "$out" --json "$work/result" --junit "$work/junit"
  verdict=$?
  [ "$verdict" -ne 2 ] || return 2
  if [ "$verdict" -gt 7 ]; then
    echo "pumpsim merge ended with status $verdict."
    return 2
  fi
  mv "$work/junit" "$out/junit.xml" && mv "$work/result" "$out/result.json" || return 2
  return "$verdict"
}
merge
status=$?
# Slurm's own record will not do: there a job that was killed has status 1, like a violation.
echo "$status" >"$work/status.draft" && mv "$work/status.draft" "$work/status"
exit "$status"
END
}

# submit WHAT SBATCH_ARGUMENT...: sets `job`, and `cluster` if Slurm chose one.
submit() {
  local answer
  answer=$(sbatch --parsable "${@:2}") || fail "sbatch refused the $1"
  [[ ${answer##*$'\n'} =~ ^([0-9]+)(\;(.+))?$ ]] || fail "sbatch gave no id for the $1: '$answer'"
  job=${BASH_REMATCH[1]}
  [[ -z ${BASH_REMATCH[3]} ]] || cluster=(--clusters="${BASH_REMATCH[3]}")
  unstarted+=("$job")
}

# The earlier submission's jobs lose their folder too, so they can no longer write a result.
set_earlier_results_aside() {
  local path
  mkdir -- "$work/earlier"
  for path in "$out"/{result.json,junit.xml,merge.log,sweep.{json,csv,html}} "$out"/shards-*T*-*; do
    [[ $path != "$work" && (-f $path || -L $path || -f $path/task.sh) ]] || continue
    mv -- "$path" "$work/earlier" || fail "cannot replace $path"
  done
}

# The array is held until Slurm has taken both jobs, so a refusal changes nothing in DIR.
start_jobs() {
  submit "job array" --job-name="pumpsim-${command[0]}" --kill-on-invalid-dep=yes \
    "${sbatch_options[@]}" --hold --array="0-$((shards - 1))" --output="$work/%a.log" \
    "$work/task.sh" "$shards" "$work" "$pumpsim" "${command[@]}"
  local array=$job
  # afterany, because a shard that finds a violation exits with 1 and still has a result.
  # The last of two options wins, so a user's --dependency holds back the array alone.
  submit "merge job" --job-name=pumpsim-merge "${sbatch_options[@]}" "${cluster[@]}" \
    --dependency="afterany:$array" --output="$work/merge.log" \
    "$work/merge.sh" "$shards" "$work" "$pumpsim"
  set_earlier_results_aside
  scontrol "${cluster[@]}" release "$array" || fail "scontrol cannot release job array $array"
  started=true
  rm -rf -- "$work/earlier"
  ln -s -- "${work##*/}/merge.log" "$out/merge.log"
  echo "Submitted job array $array and merge job $job; their logs are in $work" >&2
}

# Sets `state` once the merge job has ended.
wait_for_merge() {
  local pause=1 failures=0
  until [[ -e $work/status ]]; do
    if state=$(squeue "${cluster[@]}" --noheader --states=all --jobs="$job" --format=%T 2>&1); then
      failures=0 state=${state##*$'\n'}
      case $state in
        BOOT_FAIL | CANCELLED | COMPLETED | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | \
          PREEMPTED | TIMEOUT) return ;;
        "" | CLUSTER:*) state=forgotten && return ;;
      esac
    elif [[ $state == *"Invalid job id"* ]]; then
      state=forgotten
      return
    elif ((++failures == 20)); then
      fail "squeue keeps failing, so merge job $job may still be running: $state"
    fi
    sleep "$pause"
    ((pause == 30)) || ((++pause))
  done
}

report() {
  local status
  # A shared file system may show the file some time after the job has ended.
  if [[ $state =~ ^(COMPLETED|FAILED|forgotten)$ ]]; then
    for _ in {1..60}; do [[ -e $work/status || ! -d $work ]] || sleep 1; done
  fi
  [[ -d $work ]] || fail "$work is gone; did a later submission replace this one?"
  [[ ! -e $work/merge.log ]] || cat -- "$work/merge.log"
  [[ -e $work/status ]] || fail "merge job $job left no result; its state in Slurm is $state"
  status=$(<"$work/status")
  [[ $status == [013-7] ]] || fail "the shards were not merged"
  outcome=$status
}

# Whatever ends the script early, it undoes a partial submission and never gives a verdict's status.
finish() {
  local status=$?
  set +e
  trap '' INT TERM HUP PIPE
  if ! $started && [[ -n $work ]]; then
    if ((${#unstarted[@]} > 0)) && ! scancel "${cluster[@]}" "${unstarted[@]}"; then
      echo "slurm.sh: cancel these jobs yourself: ${unstarted[*]}" >&2
    fi
    local path restored=true
    for path in "$work"/earlier/*; do
      [[ ! -e $path && ! -L $path ]] || mv -- "$path" "$out" || restored=false
    done
    ! $restored || rm -rf -- "$work"
  fi
  [[ -n $outcome || $status == 2 ]] || echo "slurm.sh: stopped by the error above" >&2
  exit "${outcome:-2}"
}

wait=false other_cluster=false started=false work='' state='' outcome=''
sbatch_options=() cluster=() unstarted=()
trap finish EXIT
trap 'fail "interrupted; jobs that have started go on"' INT TERM HUP PIPE

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  outcome=0
  exit
fi
read_arguments "$@"
find_programs
# These stand for refused options, or would hide our jobs from squeue and scancel.
unset SBATCH_ARRAY_INX SBATCH_ERROR SBATCH_OUTPUT SBATCH_WAIT "${!SQUEUE_@}" "${!SCANCEL_@}"
[[ -z ${SBATCH_CLUSTERS:-}${SLURM_CLUSTERS:-} ]] || other_cluster=true
# Another cluster's limit is left to sbatch, since we cannot tell which it will choose.
$other_cluster || require_room_in_an_array
write_jobs
start_jobs
if $wait; then
  wait_for_merge
  report
else
  echo "$job${cluster[0]:+;${cluster[0]#*=}}"
  outcome=0
fi
