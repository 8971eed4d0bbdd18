#include "pumpsim/monitor/monitor.hpp"

#include <system_error>

#include "pumpsim/monitor/fast_path/retirement_queue.hpp"

namespace pumpsim {

class alignas(64) Monitor::Following final : public RetirementQueue::Follower {
 public:
  bool follow(const Retirement& retirement) override {
    checker.follow(retirement);
    return !checker.has_mismatch();
  }
  bool follow(u64 pc, std::span<const BriefRetirement> briefs) override {
    checker.follow(pc, briefs);
    return !checker.has_mismatch();
  }

  Checker checker;
};

Monitor::Monitor(const sc_core::sc_module_name& name)
    : sc_module(name), following_(std::make_unique<Following>()) {
  retired.bind(*this);
}

Monitor::~Monitor() = default;

void Monitor::reset(const Program& program, const Policy& policy, const MonitorConfig& config) {
  queue_.reset();
  has_spare_core_ = nullptr;
  has_mismatch_ = false;
  following_->checker.reset(program, policy, config);
}

const Checker& Monitor::checker() const { return const_cast<Monitor&>(*this).checker(); }

Checker& Monitor::checker() {
  catch_up();
  return following_->checker;
}

void Monitor::allow_thread(u64 after, std::function<bool()> has_spare_core) {
  thread_after_ = after;
  has_spare_core_ = std::move(has_spare_core);
}

void Monitor::catch_up() {
  if (queue_) queue_->catch_up();
  has_mismatch_ = following_->checker.has_mismatch();
  if (const std::exception_ptr error = queue_ ? queue_->take_error() : nullptr)
    std::rethrow_exception(error);
}

void Monitor::rejoin() {
  has_spare_core_ = nullptr;
  if (queue_) queue_->catch_up();
  const std::exception_ptr error = queue_ ? queue_->take_error() : nullptr;
  queue_.reset();
  catch_up();
  if (error) std::rethrow_exception(error);
}

void Monitor::write(const Retirement& retirement) {
  if (queue_ && retirement.host_replies.empty()) {
    queue_->write(retirement);
    if (queue_->has_stopped()) catch_up();
  } else {
    checker().follow(retirement);
    after_following();
  }
}

void Monitor::write_block(const RetiredBlock& block) {
  for (size_t index = 0; index < block.count; ++index) write(block.retirement(index));
}

std::span<BriefRetirement> Monitor::room() { return queue_ ? queue_->room() : room_; }

void Monitor::take(u64 pc, size_t count) {
  if (queue_) {
    queue_->take(pc, count);
    if (queue_->has_stopped()) catch_up();
  } else {
    following_->checker.follow(pc, std::span(room_).first(count));
    after_following();
  }
}

/// On the simulating thread.
void Monitor::after_following() {
  const Checker& own = following_->checker;
  has_mismatch_ = own.has_mismatch();
  if (has_spare_core_ && own.execution().machine.steps >= thread_after_) [[unlikely]]
    start_thread();
}

void Monitor::start_thread() {
  if (!std::exchange(has_spare_core_, nullptr)()) return;
  try {
    queue_ = std::make_unique<RetirementQueue>(*following_);
  } catch (const std::system_error&) {
    queue_.reset();  // The run goes on without one.
  }
}

}  // namespace pumpsim
