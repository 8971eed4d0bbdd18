#!/usr/bin/env bash
# Installs what is missing, builds, and runs all tests. Arguments go to ctest.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
answer_help "$@"

install_for test
build all
ctest --test-dir build --parallel "$(nproc)" --output-on-failure "$@"
