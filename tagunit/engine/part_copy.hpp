#pragma once

#include "pumpsim/tagunit/policy/tag.hpp"
#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The bytes that narrow stores have so far copied from a jump buffer into one granule.
struct PartCopy {
  Range bytes;  ///< Empty if no such copy is under way.
  Tag plain;    ///< The granule's tag if those stores had written zero.

  u64 granule() const { return granule_floor(bytes.begin); }
  bool adjoins(Range more) const {
    return !bytes.empty() && granule_floor(more.begin) == granule() && more.begin <= bytes.end &&
           bytes.begin <= more.end;
  }
};

}  // namespace pumpsim
