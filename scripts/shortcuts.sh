#!/usr/bin/env bash
# Compares runs with shortcuts and without, on far more programs than the tests do.
set -euo pipefail

usage() {
  cat <<END
Usage: scripts/shortcuts.sh [PROGRAMS [FIRST_SEED]]
       scripts/shortcuts.sh shipped

Runs programs on the fast core with sim.shortcuts on and off, and fails if any result differs.
With numbers, those are random programs on random designs, and it prints what they covered.
With 'shipped', they are all workloads and attacks, under several policies and configurations.
With no argument it does both, with 100000 programs from seed 1000000.
BUILD_DIR names the build folder (build), and JOBS the number of processes (one for each core).
To replay a failing seed: scripts/shortcuts.sh 1 SEED
END
}

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  exit 0
fi
programs=${1:-100000}
seed=${2:-1000000}
jobs=${JOBS:-$(nproc)}
if (($# > 2)) || [[ ! $seed =~ ^[0-9]{1,18}$ || ! $jobs =~ ^[1-9][0-9]{0,3}$ ]] ||
  [[ $* != shipped && ! $programs =~ ^[1-9][0-9]{0,17}$ ]]; then
  usage >&2
  exit 2
fi

scripts=$(dirname "$0")
build=${BUILD_DIR:-$scripts/../build}
test_program=$build/testbench/test/shortcuts/campaign/shortcut_campaign_test
for program in "$test_program" "$build/pumpsim"; do
  if [[ ! -x $program ]]; then
    echo "$program is not built; run scripts/test.sh first" >&2
    exit 2
  fi
done

if [[ $programs != shipped ]]; then
  PUMPSIM_SHORTCUTS_PROGRAMS=$programs PUMPSIM_SHORTCUTS_SEED=$seed PUMPSIM_SHORTCUTS_JOBS=$jobs \
    SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1 "$test_program" --gtest_brief=1
fi
if (($# == 0)) || [[ $programs == shipped ]]; then
  python3 -B "$scripts/shortcuts_shipped.py" "$build" "$jobs"
fi
