#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace pumpsim::proof {

/// Calls work(thread, piece) for each piece below `pieces`. Thread 0 is the caller's. What any call
/// throws is thrown here.
template <class Work>
void in_threads(unsigned threads, size_t pieces, Work work) {
  std::atomic<size_t> next = 0;
  const auto take_pieces = [&](unsigned thread) {
    for (size_t piece = next++; piece < pieces; piece = next++) work(thread, piece);
  };
  std::vector<std::future<void>> others;
  // Where no more threads can be made, the pieces fall to the caller.
  for (unsigned thread = 1; thread < std::min<size_t>(threads, pieces); ++thread)
    others.push_back(std::async(std::launch::async | std::launch::deferred, take_pieces, thread));
  take_pieces(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace pumpsim::proof
