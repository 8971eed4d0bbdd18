// The part of HotModel that works out the plan of a check that the model is about to make.

#include "pumpsim/tagunit/fast_path/lean/hot_model.hpp"

namespace pumpsim::lean {
namespace {

constexpr size_t kMostWindows = 32;

}  // namespace

std::optional<Plan> HotModel::foresee(const Request& request) {
  if (is_disturbed || request.is_special || !is_canonical(request.pc)) return {};
  Plan plan;
  plan.request = request;
  plan.label = label_at(request.pc);
  if (plan.label && !request.stays_in_function(*plan.label)) {
    if (!foresee_label(plan)) return {};
  } else if (request.rd != reg::zero && (reg::kFixed & reg::bit(request.rd)) != 0) {
    return {};
  }
  const Request& own = plan.request;
  plan.shape.key |= model_.key_of(own.group, own.rs1, own.rs2, own.rs3);
  if (request.size == 0) {
    plan.first_key = &keys.find(plan.shape.key);
  } else if (!foresee_access(plan)) {
    return {};
  }
  const u16 action = plan.profile.actions = plan.first_key->action;
  if (action::Assist::get(action) != 0) return {};
  if (request.rd != reg::zero) plan.shape.result = action & Plan::kResultBits;
  return plan;
}

std::optional<u64> HotModel::label_at(u64 pc) const {
  const u64 listing = parts_.memory.read(directory_address(pc));
  if (!directory::lists(listing, pc)) return {};
  return parts_.memory.read(label_address(directory::index_of(listing, pc)));
}

/// A label that walks over stack arguments has no plan.
bool HotModel::foresee_label(Plan& plan) const {
  const Frame& top = now().top;
  const u64 word = *plan.label;
  const u8 op = plan.shape.op = label::Op::get(word);
  Request& request = plan.request;
  const bool exits = op == label::kTailCall || op == label::kReturn;
  if (model_.is_watched(exits ? Watch::exits : Watch::labels)) return false;
  if (op == label::kResize) {
    request.group = Opgroup::resize;
    plan.shape.key = key::AtBase::put(request.value == stack().begin + u64{top.base} * kGranule);
    return request.is_alu && request.rd == reg::sp &&
           (label::Publishes::get(word) == 0 || top.published || top.received == 0);
  }
  if (request.group != Opgroup::jump) return false;
  request.rs2 = op == label::kTailCall ? reg::ra : reg::zero;
  plan.shape.key = key::AtBase::put(exits || now().sp == top.base);
  switch (op) {
    case label::kCall:
      request.group = Opgroup::call;
      plan.has_landing_pad = parts_.assists.has_landing_pad(request.pc);
      return (reg::kFixed & reg::bit(request.rd)) == 0 && label::StackArguments::get(word) == 0;
    case label::kTailCall:
      request.group = Opgroup::tailcall;
      return request.rd == reg::zero && top.received == 0;
    case label::kReturn:
      request.group = Opgroup::return_;
      return request.is_plain_return && top.received == 0;
    default: return false;
  }
}

bool HotModel::foresee_access(Plan& plan) {
  const Request& request = plan.request;
  if (request.spans_granules() || !is_canonical(request.value)) return false;
  plan.shape.key |= key::CalleeSaved::put(request.stores_callee_saved()) |
                    key::Narrow::put(request.size != kGranule);
  const u16 tag = tag_at(request.value);
  plan.first_key = &keys.find(plan.shape.key | key_of(tag, request.named_register()));

  Plan::Profile& profile = plan.profile;
  profile.finds_colour = stack_tag::State::get(tag) != stack_tag::kColourless;
  profile.writes_colour = plan.first_key->takes != 0;
  if (!profile.finds_colour) {
    profile.tag = tag;
  } else if (stack_tag::Colour::get(tag) == now().top.colour) {
    profile.tag = stack_tag::Colour::with(tag, 0);
  }
  profile.is_in_stack = stack().contains(request.value);
  if (profile.is_in_stack) return true;
  if (profile.finds_colour) return false;
  profile.window = window_with(request.value);
  profile.leaves_window = profile.window == nullptr;
  return true;
}

const Window* HotModel::window_with(u64 address) {
  for (const Window& window : windows_) {
    if (address - window.begin < window.size) return &window;
  }
  if (windows_.size() == kMostWindows) return nullptr;
  windows_.push_back({.first_seen = address, .kind = static_cast<u8>(tag_at(address))});
  fit(windows_.back());
  return &windows_.back();
}

/// It reaches to the nearest bounds of the unit's ranges.
void HotModel::fit(Window& window) const {
  constexpr u64 kHalf = (u64{1} << (kAddressBits - 1)) / kGranule;
  const u64 seen = low_bits(window.first_seen) / kGranule;
  Range granules{seen / kHalf * kHalf, (seen / kHalf + 1) * kHalf};
  const auto stop_at = [&](Range range) {
    for (const u64 bound : {range.begin, range.end}) {
      if (bound <= seen) granules.begin = std::max(granules.begin, bound);
      if (bound > seen) granules.end = std::min(granules.end, bound);
    }
  };
  stop_at(now().stack);
  std::ranges::for_each(now().code, stop_at);
  std::ranges::for_each(now().watched, stop_at);
  window.begin = sign_extended(granules.begin * kGranule);
  window.size = tag_at(window.first_seen) == window.kind ? granules.size() * kGranule : 0;
}

}  // namespace pumpsim::lean
