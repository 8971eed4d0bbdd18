// Circular stack of return addresses. It moves when a call or return leaves the decode stage, by
// which time every older branch is resolved, so a misprediction needs no repair.
module core_return_stack
  import core_pkg::*;
#(
    parameter int unsigned IndexBits = 3
) (
    input logic clk_i,
    input logic rst_ni,

    // The instruction in the decode stage, and whether it moves on.
    input logic  call_i,
    input logic  return_i,
    input xlen_t link_i,
    input logic  advance_i,

    // Where a return that follows that instruction goes.
    output xlen_t top_o
);

  localparam int unsigned Entries = 2 ** IndexBits;

  xlen_t stack_q[Entries];
  logic [Entries-1:0] valid_q;
  logic [IndexBits-1:0] top_d, top_q;

  always_comb begin
    top_d = top_q;
    if (call_i) top_d = top_q + 1'b1;
    if (return_i) top_d = top_q - 1'b1;
  end

  assign top_o = call_i ? link_i : valid_q[top_d] ? stack_q[top_d] : '0;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      top_q   <= '0;
      valid_q <= '0;
    end else if (advance_i) begin
      top_q <= top_d;
      if (call_i) begin
        stack_q[top_d] <= link_i;
        valid_q[top_d] <= 1'b1;
      end
    end
  end

  CallOrReturn_A : assert property (@(posedge clk_i) disable iff (!rst_ni) !(call_i && return_i));

endmodule
