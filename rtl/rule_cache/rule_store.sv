// The set-associative arrays, read within the cycle, with LRU or FIFO replacement.
module rule_store #(
    parameter int unsigned KeyBits = 59,
    parameter int unsigned SetBits = 6,
    parameter int unsigned WayBits = 2
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [WayBits-1:0] last_way_i,
    input logic               lru_i,

    input  logic                            lookup_i,
    input  logic [SetBits-1:0]              set_i,
    input  logic [KeyBits-1:0]              key_i,
    output logic                            hit_o,
    output logic [rule_pkg::ActionBits-1:0] action_o,

    input logic                            fill_i,
    input logic [rule_pkg::ActionBits-1:0] fill_action_i
);

  localparam int unsigned Sets = 2 ** SetBits;
  localparam int unsigned Ways = 2 ** WayBits;
  localparam int unsigned ActionBits = rule_pkg::ActionBits;

  logic [Ways-1:0] valid, hits;
  logic [Ways*ActionBits-1:0] actions;
  logic [Ways*WayBits-1:0] ranks;  // among a set's valid ways, 0 is the newest
  logic [WayBits-1:0] victim, hit_way, used_way, used_rank;
  logic reorder;

  always_comb begin
    victim   = '0;
    hit_way  = '0;
    action_o = '0;
    for (int w = 0; w < Ways; w++) begin
      if (hits[w]) hit_way = WayBits'(w);
      action_o = action_o | (hits[w] ? actions[w*ActionBits+:ActionBits] : '0);
      if (valid[w] && ranks[w*WayBits+:WayBits] == last_way_i) victim = WayBits'(w);
    end
    // A set has a way of the last rank only when it is full.
    for (int w = 0; w < Ways; w++) begin
      if (!valid[w] && WayBits'(w) <= last_way_i) victim = WayBits'(w);
    end
  end

  assign hit_o = |hits;
  assign reorder = fill_i || (lookup_i && hit_o && lru_i);
  assign used_way = fill_i ? victim : hit_way;
  assign used_rank = fill_i ? last_way_i : ranks[hit_way*WayBits+:WayBits];

  for (genvar w = 0; w < Ways; w++) begin : g_way
    logic [Sets-1:0] valid_q;
    logic [KeyBits-1:0] keys_q[Sets];
    logic [ActionBits-1:0] actions_q[Sets];
    logic [WayBits-1:0] ranks_q[Sets];
    logic [WayBits-1:0] rank;
    logic used;

    assign used = used_way == WayBits'(w);
    assign rank = ranks_q[set_i];
    assign valid[w] = valid_q[set_i];
    assign hits[w] = valid[w] && keys_q[set_i] == key_i;
    assign actions[w*ActionBits+:ActionBits] = actions_q[set_i];
    assign ranks[w*WayBits+:WayBits] = rank;

    always_ff @(posedge clk_i) begin
      if (!rst_ni) valid_q <= '0;
      else if (fill_i && used) valid_q[set_i] <= 1'b1;
    end

    always_ff @(posedge clk_i) begin
      if (fill_i && used) begin
        keys_q[set_i] <= key_i;
        actions_q[set_i] <= fill_action_i;
      end
      if (reorder) ranks_q[set_i] <= used ? '0 : rank < used_rank ? rank + 1'b1 : rank;
    end
  end

`ifndef SYNTHESIS
  OneWayHits_A : assert property (@(posedge clk_i) disable iff (!rst_ni) $onehot0(hits));
  FillOnlyOnMiss_A : assert property (@(posedge clk_i) disable iff (!rst_ni) !(fill_i && hit_o));
`endif

endmodule
