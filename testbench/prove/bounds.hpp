#pragma once

namespace pumpsim {

/// How large a machine `prove` searches. Each slice reports what it made of these.
struct Bounds {
  static constexpr unsigned kMaxGranules = 3, kMaxDepth = 5, kMaxColours = 64;

  unsigned granules =
      1;  ///< Of the stack, in the slice `memory`. Others have fewer, or what they need.
  unsigned depth = 2;  ///< Of nested calls.
  /// The highest colour, for a policy whose colours cannot be renamed or are counted by next().
  unsigned colours = 5;
};

}  // namespace pumpsim
