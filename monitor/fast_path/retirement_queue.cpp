#include "pumpsim/monitor/fast_path/retirement_queue.hpp"

#include <pthread.h>

#include <csignal>

namespace pumpsim {
namespace {

/// A thread that starts meanwhile inherits this, so that Ctrl-C still finds the simulating one.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&all, fault);
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

}  // namespace

RetirementQueue::RetirementQueue(Follower& follower) : follower_(follower) {
  const SignalsBlocked blocked;
  thread_ = std::thread([this] { serve(); });
}

RetirementQueue::~RetirementQueue() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
    has_work_.notify_one();
  }
  thread_.join();
}

// To wake a thread costs as much as hundreds of instructions. So whichever side has had to sleep is
// left asleep until it has several batches to go on with.

void RetirementQueue::send() {
  std::unique_lock lock(mutex_);
  ++sent_;
  if (!is_serving_ && sent_ - followed_ >= kBatches / 4) {
    is_serving_ = true;
    has_work_.notify_one();
  }
  if (sent_ - followed_ == kBatches) {
    awaited_ = followed_ + kBatches / 2;
    has_followed_.wait(lock, [this] { return followed_ >= awaited_; });
  }
  open_ = &batches_[sent_ % kBatches];
  lock.unlock();
  open_->used = 0;
  if (open_->found_stop) catch_up();
}

void RetirementQueue::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    has_work_.wait(lock, [this] { return is_serving_ || is_ending_; });
    if (is_ending_) return;
    Batch& batch = batches_[followed_ % kBatches];
    lock.unlock();
    follow(batch);
    lock.lock();
    is_serving_ = ++followed_ != sent_;
    if (followed_ == awaited_) has_followed_.notify_one();
  }
}

/// What the other thread has not been woken for is followed on this one. So a program that calls
/// its host all the time runs as it would on one core.
void RetirementQueue::catch_up() {
  std::unique_lock lock(mutex_);
  awaited_ = sent_;
  has_followed_.wait(lock, [this] { return !is_serving_; });
  for (; followed_ != sent_; ++followed_) follow(batches_[followed_ % kBatches]);
  follow(*open_);
  has_stopped_ = !wants_more_;
}

void RetirementQueue::follow(Batch& batch) {
  try {
    const Retirement* in_full = batch.in_full.data();
    for (const auto [pc, first, count] : batch.parts) {
      if (!wants_more_) break;
      wants_more_ = count == 0 ? follower_.follow(*in_full++)
                               : follower_.follow(pc, {&batch.briefs[first], count});
    }
  } catch (...) {
    error_ = std::current_exception();
    wants_more_ = false;
  }
  batch.parts.clear();
  batch.in_full.clear();
  batch.found_stop = !wants_more_;
}

}  // namespace pumpsim
