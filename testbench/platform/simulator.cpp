#include "pumpsim/testbench/platform/simulator.hpp"

#include <deque>

#include "pumpsim/testbench/platform/platform.hpp"

namespace pumpsim {
namespace {

Simulator::TagUnitFactory& tag_unit_factory() {
  static Simulator::TagUnitFactory factory;
  return factory;
}

struct DeviceList {
  std::vector<Device> devices;
  bool is_bound = false;
};

DeviceList& device_list() {
  static DeviceList list;
  return list;
}

/// Passes a first run through to the real environment, then gives a second the same answers
/// without printing or touching a file again.
class RepeatingEnvironment final : public Environment {
 public:
  explicit RepeatingEnvironment(Environment* real) : real_(real) {}
  void repeat() { real_ = nullptr; }

  void print(std::string_view bytes) override {
    if (real_ != nullptr) real_->print(bytes);
  }
  void exit(i64 code) override {
    if (real_ != nullptr) real_->exit(code);
  }
  HostReply ask(const HostQuery& query) override {
    if (real_ != nullptr) return replies_.emplace_back(real_->ask(query));
    return next_ < replies_.size() ? replies_[next_++] : HostReply{-1, ""};
  }
  std::string why_refused(std::string_view path) const override {
    return real_ != nullptr ? real_->why_refused(path) : "";
  }

 private:
  Environment* real_;
  std::deque<HostReply> replies_;
  size_t next_ = 0;
};

}  // namespace

void Simulator::use_tag_unit(TagUnitFactory factory) { tag_unit_factory() = std::move(factory); }

bool Simulator::has_own_tag_unit() { return tag_unit_factory() != nullptr; }

void Simulator::use_device(Device device) {
  if (device_list().is_bound)
    throw std::logic_error("Simulator::use_device must come before the first instance()");
  device_list().devices.push_back(std::move(device));
}

const std::vector<Device>& Simulator::devices() { return device_list().devices; }

Simulator& Simulator::instance() {
  // Never destroyed: modules must not outlive or precede the kernel's own teardown.
  static auto* const simulator = new Simulator;
  return *simulator;
}

Simulator::Simulator() {
  const TagUnitFactory pump = [](const char* name) { return std::make_unique<TagUnit>(name); };
  const AddressMap map(devices());
  device_list().is_bound = true;
  for (const CoreKind kind : {CoreKind::rtl, CoreKind::fast}) {
    platforms_[static_cast<size_t>(kind)] = std::make_unique<Platform>(
        core_name(kind).data(), kind, has_own_tag_unit() ? tag_unit_factory() : pump, map);
  }
}

RunResult Simulator::run(const RunRequest& request) {
  return platforms_[static_cast<size_t>(request.core)]->run(request);
}

RunResult Simulator::run_with_baseline(const RunRequest& request,
                                       const std::function<void()>& after_run) {
  RepeatingEnvironment environment(request.environment);
  RunRequest tagged = request;
  if (request.environment != nullptr) tagged.environment = &environment;
  RunResult result = run(tagged);
  if (after_run) after_run();

  environment.repeat();
  RunRequest plain = baseline_request(request, result);
  plain.environment = tagged.environment;
  result.set_baseline(run(plain));
  return result;
}

const SparseMemory& Simulator::memory(CoreKind core) const {
  return platforms_[static_cast<size_t>(core)]->memory();
}

}  // namespace pumpsim
