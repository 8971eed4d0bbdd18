#!/usr/bin/env bash
# Runs the RTL core against the functional hart for far longer than the tests do.
set -euo pipefail

usage() {
  cat <<END
Usage: scripts/stress_core.sh [INSTRUCTIONS [FIRST_SEED]]

Runs random programs on the RTL core in lock-step with the functional hart, with random interrupts,
memory stalls and tag-unit stalls, and prints their coverage. Fails on a mismatch or a coverage hole.
The defaults are 100000000 instructions and seed 1000000. BUILD_DIR names the build folder (build).
To replay a failing seed: scripts/stress_core.sh 1 SEED
END
}

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  exit 0
fi
instructions=${1:-100000000}
seed=${2:-1000000}
if (($# > 2)) || [[ ! $instructions =~ ^[1-9][0-9]{0,17}$ || ! $seed =~ ^[0-9]{1,18}$ ]]; then
  usage >&2
  exit 2
fi

test_program=${BUILD_DIR:-$(dirname "$0")/../build}/tlm/rtl_core/rtl_core_test
if [[ ! -x $test_program ]]; then
  echo "$test_program is not built; run scripts/test.sh first" >&2
  exit 2
fi

PUMPSIM_STRESS_INSTRUCTIONS=$instructions PUMPSIM_STRESS_SEED=$seed \
  SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1 \
  exec "$test_program" --gtest_brief=1 --gtest_filter=LockStepTest.RandomProgramsWithRandomStalls
