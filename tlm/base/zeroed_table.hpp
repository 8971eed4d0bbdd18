#pragma once

#include <cstdlib>
#include <memory>
#include <new>
#include <type_traits>

namespace pumpsim {

/// A large table whose entries begin as all zero bytes. Unlike a vector it leaves its pages
/// untouched until they are used, and page faults are most of what a short run costs to start.
template <class Entry, size_t kSize>
class ZeroedTable {
 public:
  ZeroedTable() {
    if (!entries_) throw std::bad_alloc();
  }

  /// Any index is valid: it wraps.
  Entry& operator[](size_t index) { return entries_.get()[index % kSize]; }

 private:
  static_assert(std::is_trivially_copyable_v<Entry> && std::is_aggregate_v<Entry>);
  struct Free {
    void operator()(Entry* entries) const { std::free(entries); }
  };

  std::unique_ptr<Entry, Free> entries_{static_cast<Entry*>(std::calloc(kSize, sizeof(Entry)))};
};

}  // namespace pumpsim
