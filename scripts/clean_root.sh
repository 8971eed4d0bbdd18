#!/usr/bin/env bash
# Follows the README and docs/install.md where nothing is installed that could help.
set -euo pipefail
if (($# > 0 || EUID != 0)); then
  cat >&2 <<'TEXT'
Usage, as root: scripts/clean_root.sh

Makes two minimal Debian 12 roots under build/clean-root. In one it clones the last commit, and runs
the README's commands and scripts/package.sh. In the other it installs only that package. Both then
run the main job from outside any checkout. It takes about 10 minutes and 8 GB.
TEXT
  exit 2
fi
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages debootstrap git
roots=$PWD/build/clean-root
rm -rf --one-file-system "$roots"
mkdir -p "$roots"
debootstrap --variant=minbase bookworm "$roots/source"
cp -a "$roots/source" "$roots/package"

# inside ROOT: runs the script on standard input there. The mounts end with it.
inside() {
  unshare --mount-proc="$roots/$1/proc" --pid --fork chroot "$roots/$1" \
    env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
    bash -euxo pipefail -c "$(cat)" </dev/null
}

# main_job PROGRAM ATTACK: prints a script that expects a violation, and then a fail-stop.
main_job() {
  cat <<SCRIPT
cd /tmp
$1 run $2 --policy none && exit 1 || test \$? = 1
$1 run $2 --policy ltc && exit 1 || test \$? = 3
$1 check --tests 1000
SCRIPT
}

git clone "file://$PWD" "$roots/source/root/pumpsim"
inside source <<'SCRIPT'
cd /root/pumpsim
scripts/demo.sh
scripts/readme_commands.py
scripts/test.sh
scripts/package.sh
SCRIPT
main_job /root/pumpsim/build/pumpsim /root/pumpsim/build/guests/attack_figure2a.elf | inside source

cp "$roots"/source/root/pumpsim/build/pumpsim_*.deb "$roots/package/tmp"
inside package <<<'apt-get update -qq && apt-get install -y -qq --no-install-recommends /tmp/*.deb'
main_job pumpsim /usr/share/pumpsim/examples/attack_figure2a.elf | inside package
rm -rf --one-file-system "$roots"
echo "The clone and the package both work in a clean root."
