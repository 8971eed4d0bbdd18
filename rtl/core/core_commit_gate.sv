// Asks once whether the instruction in the memory stage may commit, and remembers the answer for as
// long as the instruction stays. A denial halts the core until reset, unless it asks for a redo.
module core_commit_gate (
    input logic clk_i,
    input logic rst_ni,

    input  logic valid_i,
    input  logic trap_i,     // A trap is reported, but cannot be denied.
    input  logic done_i,     // The instruction leaves the stage.
    input  logic redo_i,     // The answer is no denial: the instruction is fetched again.
    input  logic revoke_i,   // An access of its host call was denied.
    output logic allowed_o,
    output logic denied_o,

    output logic gate_req_o,
    input  logic gate_ready_i,
    input  logic gate_allow_i
);

  logic passed_q, halted_q, answered;

  assign gate_req_o = valid_i && !passed_q && !halted_q;
  assign answered = gate_req_o && gate_ready_i;
  assign allowed_o = passed_q || (answered && (gate_allow_i || trap_i));
  assign denied_o = (answered && !allowed_o && !redo_i) || revoke_i;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      passed_q <= 1'b0;
      halted_q <= 1'b0;
    end else begin
      passed_q <= allowed_o && !done_i && !denied_o;
      if (denied_o) halted_q <= 1'b1;
    end
  end

  CheckHeldUntilReady_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      rst_ni && gate_req_o && !gate_ready_i |=> gate_req_o);

  NothingCommitsUnasked_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni) done_i |-> allowed_o && !halted_q);

endmodule
