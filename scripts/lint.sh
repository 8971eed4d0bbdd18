#!/usr/bin/env bash
# Runs every linter and the type checker over the files that git tracks.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
answer_help "$@"

install_for lint
build all  # clang-tidy needs the Verilated headers

tracked() { git ls-files -z -- "$@"; }

tracked '*.cpp' '*.hpp' '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
tracked '*.sh' scripts/bench .ci/run | xargs -0 shellcheck --external-sources
tracked '*.py' | xargs -0 flake8 --max-line-length 100
tracked 'scripts/*.py' 'testbench/test/package/*.py' | xargs -0 mypy --strict --cache-dir build/mypy
for design in rtl/*/; do
  # Packages come before the modules that import them.
  mapfile -t modules < <(find "$design" -name '*.sv' ! -name '*_pkg.sv')
  verilator --lint-only -Wall "$design"*_pkg.sv "${modules[@]}"
done
python3 scripts/tidy.py build
echo "The linters found nothing."
