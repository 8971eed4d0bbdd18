#!/usr/bin/env bash
# Installs what is missing, builds, and makes build/pumpsim_VERSION_ARCHITECTURE.deb.
set -euo pipefail
if (($# > 0)); then
  echo "Usage: scripts/package.sh (it takes no arguments, and writes build/pumpsim_*.deb)" >&2
  exit 2
fi
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

install_for build
install_packages dpkg-dev file
build pumpsim guest_attack_figure2a
cpack --config build/CPackConfig.cmake -B build
