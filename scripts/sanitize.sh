#!/usr/bin/env bash
# Installs what is missing, builds with ASan and UBSan in build/sanitize, and runs all tests.
# Arguments go to ctest.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
answer_help "$@"

install_for test
cmake -S . -B build/sanitize -G Ninja -DPUMPSIM_SANITIZE=ON
cmake --build build/sanitize --parallel "$(nproc)"
ctest --test-dir build/sanitize --parallel "$(nproc)" --output-on-failure "$@"
