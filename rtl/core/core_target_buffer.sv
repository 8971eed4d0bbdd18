// Direct-mapped branch target buffer with a two-bit counter in each entry.
module core_target_buffer
  import core_pkg::*;
#(
    parameter int unsigned IndexBits = 8
) (
    input logic clk_i,
    input logic rst_ni,

    input  xlen_t pc_i,
    output logic  taken_o,
    output logic  is_return_o,
    output xlen_t target_o,

    // A branch or jump that the execute stage has resolved.
    input logic  update_i,
    input xlen_t update_pc_i,
    input logic  update_taken_i,
    input logic  update_is_return_i,
    input xlen_t update_target_i
);

  localparam int unsigned Entries = 2 ** IndexBits;
  localparam logic [1:0] WeaklyTaken = 2'd2;

  typedef struct packed {
    logic       is_return;
    logic [1:0] counter;
  } state_t;

  logic [Entries-1:0] valid_q;
  xlen_t tag_q[Entries];
  xlen_t target_q[Entries];
  state_t state_q[Entries];

  logic [IndexBits-1:0] index, update_index;
  assign index = pc_i[1+:IndexBits] ^ pc_i[1+IndexBits+:IndexBits];
  assign update_index = update_pc_i[1+:IndexBits] ^ update_pc_i[1+IndexBits+:IndexBits];

  assign taken_o = tag_q[index] == pc_i && valid_q[index] && state_q[index].counter >= WeaklyTaken;
  assign is_return_o = state_q[index].is_return;
  assign target_o = target_q[index];

  function automatic logic [1:0] count(logic [1:0] counter, logic taken);
    if (taken) return counter == 2'd3 ? counter : counter + 2'd1;
    return counter == 2'd0 ? counter : counter - 2'd1;
  endfunction

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_q <= '0;
    end else if (update_i) begin
      if (valid_q[update_index] && tag_q[update_index] == update_pc_i) begin
        state_q[update_index] <= {
          update_is_return_i, count(state_q[update_index].counter, update_taken_i)
        };
      end else if (update_taken_i) begin
        valid_q[update_index] <= 1'b1;
        tag_q[update_index]   <= update_pc_i;
        state_q[update_index] <= {update_is_return_i, WeaklyTaken};
      end
      if (update_taken_i) target_q[update_index] <= update_target_i;
    end
  end

endmodule
