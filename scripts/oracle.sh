#!/usr/bin/env bash
# Compares the monitor with the literal definitions under every shipped policy and mutant.
# Usage: scripts/oracle.sh [PROGRAMS]    (default 100000 for each policy)
set -euo pipefail

programs=${1:-100000}
if [[ ! $programs =~ ^[1-9][0-9]*$ ]]; then
  sed -n '2,3s/^# //p' "$0" >&2
  exit 2
fi
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
install_for build
build oracle_test

export PUMPSIM_ORACLE_PROGRAMS=$programs GTEST_TOTAL_SHARDS SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1
GTEST_TOTAL_SHARDS=$(nproc)
seq 0 $((GTEST_TOTAL_SHARDS - 1)) | xargs -P 0 -I{} \
  env GTEST_SHARD_INDEX={} build/testbench/test/oracle/oracle_test --gtest_brief=1
