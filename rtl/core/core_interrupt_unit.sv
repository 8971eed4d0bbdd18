// Decides whether the instruction in the memory stage gives way to an interrupt, and when a wfi
// ends. The pins are sampled as an instruction comes to the commit gate, so that what the gate is
// asked never changes.
module core_interrupt_unit
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input logic       has_irq_i,
    input logic [2:0] irq_i,        // {external, timer, software}, as are mie_i and mip_o.
    input logic [2:0] mie_i,
    input logic       status_mie_i,
    input logic       hold_i,       // An instruction has asked the gate, and stays or is redone.
    input logic       wfi_i,        // It is a wfi, and is allowed.

    output logic       has_irq_o,
    output logic [2:0] mip_o,
    output logic       interrupt_o,
    output logic [3:0] code_o,
    output logic       sleep_o
);

  // A wfi that has slept commits, and the next instruction takes the interrupt.
  logic slept_q;
  logic [2:0] waking;

  assign waking = mip_o & mie_i;
  assign interrupt_o = waking != '0 && status_mie_i && !slept_q;
  assign code_o = waking[2] ? CodeExternal : waking[0] ? CodeSoftware : CodeTimer;
  assign sleep_o = wfi_i && has_irq_o && waking == '0;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      has_irq_o <= has_irq_i;
      mip_o     <= '0;
      slept_q   <= 1'b0;
    end else begin
      if (!hold_i || sleep_o) mip_o <= irq_i;
      slept_q <= sleep_o;
    end
  end

  DecisionHeldAtGate_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni) rst_ni && hold_i |=> $stable(interrupt_o));

endmodule
