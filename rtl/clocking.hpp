// The two steps of a cycle, for a model that pumpsim_verilate has made with ONE_CLOCK.
#pragma once

namespace pumpsim::clocking {

/// Brings the outputs, and what the registers will take, up to date with the inputs.
template <class Model>
void settle(Model& model);

/// A rising edge of clk_i. The model must have been settled since the last edge and since an input
/// last changed. Afterwards the outputs are up to date.
template <class Model>
void rise(Model& model);

}  // namespace pumpsim::clocking
