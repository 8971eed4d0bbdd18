#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {

/// Carries retirements from the simulating thread to a follower on a thread of its own, in a ring
/// of batches. Every public member is for the simulating thread.
///
/// When that thread learns that the follower has stopped depends only on what it has put in, and
/// not on which of the two is quicker.
class RetirementQueue {
 public:
  /// Only one thread at a time is in these. Each returns false if it wants no more.
  class Follower {
   public:
    virtual bool follow(const Retirement& retired) = 0;
    virtual bool follow(u64 pc, std::span<const BriefRetirement> briefs) = 0;

   protected:
    ~Follower() = default;
  };

  /// Throws std::system_error if there can be no thread.
  explicit RetirementQueue(Follower& follower);
  RetirementQueue(const RetirementQueue&) = delete;
  RetirementQueue& operator=(const RetirementQueue&) = delete;
  /// Drops what has not been followed.
  ~RetirementQueue();

  // As in BriefListener.
  std::span<BriefRetirement> room() { return std::span(open_->briefs).subspan(open_->used); }
  void take(u64 pc, size_t count) {
    if (count == 0) return;
    open_->parts.push_back({pc, open_->used, static_cast<u32>(count)});
    open_->used += count;
    if (open_->used > kBriefs - BriefListener::kLeastRoom) send();
  }
  /// It must have no host replies, since those do not last.
  void write(const Retirement& retired) {
    open_->parts.push_back({});
    open_->in_full.push_back(retired);
    if (open_->in_full.size() == kInFull) send();
  }

  /// Returns once all has been followed. The follower is then the caller's, until it puts in more.
  /// A room() stays valid.
  void catch_up();
  /// If so, it has caught up. The follower wants no more, or has thrown.
  bool has_stopped() const { return has_stopped_; }
  /// What it has thrown, if anything. Only once.
  std::exception_ptr take_error() { return std::exchange(error_, nullptr); }

 private:
  static constexpr size_t kBatches = 32, kBriefs = 2048, kInFull = 512;
  static constexpr size_t kCacheLine = 64;

  struct alignas(kCacheLine) Batch {
    /// Some of `briefs`, or with a count of 0, the next of `in_full`.
    struct Part {
      u64 pc = 0;
      u32 first = 0, count = 0;
    };
    std::vector<Part> parts;
    std::vector<Retirement> in_full;
    u32 used = 0;
    bool found_stop = false;  ///< The follower had stopped by its end.
    alignas(kCacheLine) std::array<BriefRetirement, kBriefs> briefs;
  };

  void send();
  void serve();
  void follow(Batch& batch);

  std::vector<Batch> batches_{kBatches};
  Batch* open_ = batches_.data();
  bool has_stopped_ = false;

  // For whichever thread is following.
  alignas(kCacheLine) Follower& follower_;
  bool wants_more_ = true;
  std::exception_ptr error_;

  alignas(kCacheLine) std::mutex mutex_;  ///< For the five below.
  u64 sent_ = 0, followed_ = 0;           ///< Batches.
  u64 awaited_ = 0;          ///< The simulating thread sleeps until so many are followed.
  bool is_serving_ = false;  ///< The follower's thread is awake.
  bool is_ending_ = false;
  std::condition_variable has_work_, has_followed_;
  std::thread thread_;
};

}  // namespace pumpsim
