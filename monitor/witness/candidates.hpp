#pragma once

#include "pumpsim/monitor/flow/suspicions.hpp"
#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// The variants of `now` that are worth trying over `elements`. `other` is a state to take values
/// from, if there is one.
std::vector<Variant> candidate_variants(const std::vector<Elements>& elements, const Machine& now,
                                        const Machine* other, const Suspicion& suspicion);

}  // namespace pumpsim
