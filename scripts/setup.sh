# shellcheck shell=bash
# What the other scripts share. Source it; it moves to the top of the checkout.

script=$(realpath "$0")
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# answer_help "$@": for --help, prints the comment at the top of the script and exits.
answer_help() {
  [[ ${1:-} == --help || ${1:-} == -h ]] || return 0
  sed -n '2,/^[^#]/s/^# //p' "$script"
  exit 0
}

# install_packages NAME...: installs those that are missing.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# install_for build|test|lint: installs that section of packages.txt and those above it.
install_for() {
  local packages
  mapfile -t packages < <(awk -v last="[$1]" '
    /^\[/ { if (done) exit; done = $0 == last; next }
    !/^#/ { for (i = 1; i <= NF; ++i) print $i }' scripts/packages.txt)
  install_packages "${packages[@]}"
}

# build [TARGET...]: builds those targets in build/, or everything.
build() {
  [[ -f build/build.ninja ]] || cmake -S . -B build -G Ninja >&2
  cmake --build build --parallel "$(nproc)" --target "${@:-all}" >&2
}
