// The commit gate may have an instruction redone with zero for some operands. The pipeline is
// flushed, and the next instruction to execute, which is that one again, reads x0 in their place.
module core_redo
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input  logic       refused_i,
    input  logic [2:0] zero_i,     // {rs3, rs2, rs1}
    output logic       redo_o,
    output logic       pending_o,  // Until the instruction leaves the memory stage.

    input  logic  m_valid_i,
    input  logic  m_done_i,
    input  ctrl_t x_ctrl_i,
    output ctrl_t x_ctrl_o
);

  logic [2:0] zero_q;

  assign redo_o = refused_i && zero_i != '0;
  assign pending_o = zero_q != '0;

  always_comb begin
    x_ctrl_o = x_ctrl_i;
    // Once it has reached the memory stage, the execute stage holds its successor.
    if (!m_valid_i) begin
      if (zero_q[0]) x_ctrl_o.rs1 = RegZero;
      if (zero_q[1]) x_ctrl_o.rs2 = RegZero;
      if (zero_q[2]) x_ctrl_o.rs3 = RegZero;
    end
  end

  always_ff @(posedge clk_i) begin
    if (!rst_ni || m_done_i) zero_q <= '0;
    else if (redo_o) zero_q <= zero_i;
  end

  RedoneOnlyOnce_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni) redo_o |-> !pending_o);

endmodule
