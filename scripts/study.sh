#!/usr/bin/env bash
# Builds what is missing and regenerates the cost study in docs/. Options go to study.py.
set -euo pipefail

if [[ ${1:-} != --help && ${1:-} != -h ]]; then
  (
    # shellcheck source=scripts/setup.sh
    source "$(dirname "$0")/setup.sh"
    install_for build
    build all
  )
fi
exec python3 "$(dirname "$0")/study.py" "$@"
