// Fetches one instruction a cycle. The port gives four bytes from any even address, so compressed
// code needs no realignment buffer.
module core_fetch_stage
  import core_pkg::*;
(
    input logic  clk_i,
    input logic  rst_ni,
    input xlen_t boot_addr_i,

    output logic         fetch_req_o,
    output xlen_t        fetch_addr_o,
    input  logic         fetch_ready_i,
    input  logic  [31:0] fetch_rdata_i,

    output xlen_t pc_o,
    input  logic  predict_taken_i,
    input  xlen_t predict_target_i,

    input logic  stall_i,
    input logic  flush_i,
    input xlen_t flush_pc_i,
    input logic  mispredict_i,
    input xlen_t mispredict_pc_i,

    output logic         d_valid_o,
    output xlen_t        d_pc_o,
    output logic  [31:0] d_insn_o
);

  xlen_t pc_q;

  // An answer that came during a stall waits here, so that nothing is fetched twice.
  logic held_q;
  logic [31:0] held_word_q;

  // A request cannot be withdrawn: after a redirect its answer is awaited and dropped.
  logic stale_q;
  xlen_t stale_addr_q;

  assign pc_o = pc_q;
  assign fetch_req_o = !held_q;
  assign fetch_addr_o = stale_q ? stale_addr_q : pc_q;

  always_ff @(posedge clk_i) begin
    automatic logic arrived = held_q || (fetch_ready_i && !stale_q);
    automatic logic [31:0] word = held_q ? held_word_q : fetch_rdata_i;
    automatic logic compressed = word[1:0] != 2'b11;

    if (!rst_ni) begin
      pc_q      <= boot_addr_i;
      held_q    <= 1'b0;
      stale_q   <= 1'b0;
      d_valid_o <= 1'b0;
    end else if (flush_i || mispredict_i) begin
      pc_q         <= flush_i ? flush_pc_i : mispredict_pc_i;
      held_q       <= 1'b0;
      stale_q      <= fetch_req_o && !fetch_ready_i;
      stale_addr_q <= fetch_addr_o;
      d_valid_o    <= 1'b0;
    end else begin
      if (fetch_ready_i) stale_q <= 1'b0;
      if (stall_i) begin
        held_q      <= arrived;
        held_word_q <= word;
      end else begin
        held_q    <= 1'b0;
        d_valid_o <= arrived;
        if (arrived) begin
          d_pc_o   <= pc_q;
          d_insn_o <= compressed ? {16'b0, word[15:0]} : word;
          pc_q     <= predict_taken_i ? predict_target_i : pc_after(pc_q, compressed);
        end
      end
    end
  end

  FetchHeldUntilReady_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      rst_ni && fetch_req_o && !fetch_ready_i |=> fetch_req_o && $stable(fetch_addr_o));

endmodule
