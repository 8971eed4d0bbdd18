#!/usr/bin/env bash
# Submits a sweep or a check as a Slurm job array, and a job that merges its shards.
set -euo pipefail

usage() {
  cat <<END
Usage: scripts/slurm.sh [--wait] SHARDS DIR [SBATCH_OPTION...] -- sweep|check [ARGUMENT...]

Runs 'pumpsim sweep|check ARGUMENT...' in SHARDS array tasks, and then 'pumpsim merge', which writes
DIR/result.json, DIR/junit.xml and, for a sweep, its CSV and HTML. The nodes must share DIR, the
current folder and the program. Submit the same sweep again to finish one that was cut short.

It prints the merge job's id. With --wait it prints the merged report and exits with its status.
PUMPSIM names the program (default: build/pumpsim, else the one on PATH).

Example:
  scripts/slurm.sh --wait 16 study --cpus-per-task=4 --time=30 -- sweep *.elf --policy di,ltc
END
}

fail() {
  echo "slurm.sh: $1" >&2
  exit 2
}

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  exit 0
fi
wait=false
if [[ ${1:-} == --wait ]]; then
  wait=true
  shift
fi
if (($# < 4)); then
  usage >&2
  exit 2
fi
shards=$1
out=$2
shift 2
[[ $shards =~ ^[1-9][0-9]{0,5}$ ]] || fail "SHARDS must be a number from 1 up, not '$shards'"
sbatch_options=()
while (($# > 0)) && [[ $1 != -- ]]; do
  sbatch_options+=("$1")
  shift
done
[[ ${2:-} == sweep || ${2:-} == check ]] || fail "expected '-- sweep' or '-- check'"
shift
for word in "$@"; do
  if [[ $word =~ ^--(shard|out|json|junit)(=|$) ]]; then
    fail "leave out ${word%%=*}: this script sets it"
  fi
done

built=$(dirname "$0")/../build/pumpsim
[[ -x $built ]] || built=pumpsim
pumpsim=$(command -v "${PUMPSIM:-$built}") || fail "cannot find ${PUMPSIM:-pumpsim}; set PUMPSIM"
pumpsim=$(realpath "$pumpsim")
command -v sbatch >/dev/null || fail "sbatch is not on PATH"
[[ $out != *[%\\]* ]] || fail "DIR may not contain % or \\, which Slurm expands in log names"
mkdir -p -- "$out/shards"
out=$(realpath -- "$out")
# An earlier submission's shard must not stand in for one that fails now.
rm -f "$out"/shards/*.json "$out"/{result.json,junit.xml,merge.log}

# Both jobs get their words as arguments, so no shell reads them again.
cat >"$out/shards/task.sh" <<'END'
#!/bin/sh
shards=$1 out=$2
shift 2
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$out" \
  --json "$out/shards/$SLURM_ARRAY_TASK_ID.json"
END
cat >"$out/shards/merge.sh" <<'END'
#!/bin/sh
exec "$1" merge "$2"/shards/*.json --out "$2" --json "$2/result.json" --junit "$2/junit.xml"
END

array=$(sbatch --parsable --job-name="pumpsim-$1" "${sbatch_options[@]}" --array="0-$((shards - 1))" \
  --output="$out/shards/%a.log" "$out/shards/task.sh" "$shards" "$out" "$pumpsim" "$@")
echo "Submitted job array ${array%%;*}; its logs are in $out/shards" >&2

# afterany, because a shard that finds a violation exits with 1 and still has a result.
merge=(sbatch --parsable --job-name=pumpsim-merge "${sbatch_options[@]}"
  --dependency="afterany:${array%%;*}" --output="$out/merge.log")
$wait || exec "${merge[@]}" "$out/shards/merge.sh" "$pumpsim" "$out"
status=0
"${merge[@]}" --wait "$out/shards/merge.sh" "$pumpsim" "$out" >/dev/null || status=$?
cat "$out/merge.log"
exit "$status"
