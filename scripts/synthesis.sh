#!/usr/bin/env bash
# Synthesizes the L1 rule cache with exact and with relative keys.
set -euo pipefail

usage() {
  cat <<END
Usage: scripts/synthesis.sh [SET_BITS [WAY_BITS]]

Prints Yosys's cell count, storage bits and logic depth for one lookup port of the L1 rule cache,
as a Markdown table. The defaults, 6 and 2, give 256 entries. Cells are two-input gates and
multiplexers. The arrays stay memories, so their bits are counted and their read time is not.
END
}

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  exit 0
fi
set_bits=${1:-6}
way_bits=${2:-2}
if (($# > 2)) || [[ ! $set_bits =~ ^([1-9]|1[0-2])$ || ! $way_bits =~ ^[1-4]$ ]]; then
  usage >&2
  exit 2
fi

# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
install_packages yosys
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp rtl/rule_cache/*.sv "$work"
cd "$work"

# table_row NAME RELATIVE
table_row() {
  yosys -q -p "
    read_verilog -sv rule_pkg.sv rule_key.sv rule_index.sv rule_result.sv rule_store.sv rule_cache.sv
    chparam -set Relative $2 -set SetBits $set_bits -set WayBits $way_bits rule_cache
    hierarchy -check -top rule_cache; proc; opt_clean; tee -q -o bits stat
    synth -run coarse:fine -nordff; opt -full; techmap; opt -fast
    abc -g AND,NAND,OR,NOR,XOR,XNOR,ANDNOT,ORNOT,MUX; opt_clean; check -assert
    tee -q -o cells stat; tee -q -o depth ltp -noff" >&2
  awk -v name="$1" '
    function part(line) { return match(line, /rule_[a-z]+|hierarchy/) ? substr(line, RSTART, RLENGTH) : "" }
    /^===/ { module = part($0) }
    FILENAME == "bits" && /Number of memory bits/ { bits[module] = $NF }
    FILENAME == "cells" && /^ +\$_.*DFF/ { bits[module] += $NF; next }
    FILENAME == "cells" && /^ +\$_/ { gates[module] += $NF }
    /^Longest topological path/ { split($NF, field, /[=)]/); depth[part($0)] = field[2] }
    END {
      printf "| %s | %d | %d | %d | %d | %d + %d + %d + %d = %d |\n", name, gates["hierarchy"],
        gates["rule_key"], bits["rule_store"], bits["rule_key"],
        depth["rule_key"], depth["rule_index"], depth["rule_store"], depth["rule_result"],
        depth["rule_key"] + depth["rule_index"] + depth["rule_store"] + depth["rule_result"]
    }' bits cells depth
}

echo "| Keys | Cells | Of which key logic | Entry bits | Recipe bits | Depth: key + index + match + result |"
echo "|---|--:|--:|--:|--:|--:|"
table_row Exact 0
table_row Relative 1
