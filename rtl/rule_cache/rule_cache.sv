// One lookup port of the L1 rule cache: key, set, match and result tags, within the cycle.
// On a miss the handler holds the lookup's inputs and raises fill_i for one cycle.
module rule_cache #(
    parameter bit Relative = 1'b1,  // else the key holds the colours themselves
    parameter int unsigned SetBits = 6,
    parameter int unsigned WayBits = 2
) (
    input logic clk_i,
    input logic rst_ni,

    // The sets and ways in use, and LRU or else FIFO. They may change only in reset.
    input logic [SetBits-1:0] set_mask_i,
    input logic [WayBits-1:0] last_way_i,
    input logic               lru_i,

    input logic                            recipe_write_i,
    input rule_pkg::opgroup_t              recipe_group_i,
    input logic [rule_pkg::RecipeBits-1:0] recipe_i,

    input logic              lookup_i,
    input rule_pkg::shape_t  shape_i,
    input rule_pkg::fields_t fields_i,
    input rule_pkg::colour_t fresh_i,

    // The new tags of the pc, the register and the memory granule, from the low bits up.
    output logic hit_o,
    output logic allow_o,
    output logic zero_o,
    output logic [rule_pkg::Results-1:0] writes_o,
    output logic [rule_pkg::Results*5-1:0] kinds_o,
    output logic [rule_pkg::Results*rule_pkg::TagFields*rule_pkg::ColourBits-1:0] fields_o,

    input logic              fill_i,
    input rule_pkg::action_t fill_action_i
);

  localparam int unsigned Width = rule_pkg::ColourBits;
  localparam int unsigned ColourPartBits = Relative ? 2 * rule_pkg::Comparators
                                                    : rule_pkg::KeyFields * Width;

  rule_pkg::shape_t shape;
  logic [ColourPartBits-1:0] colour_part;
  logic [SetBits-1:0] hashed_set;
  logic [rule_pkg::Results*rule_pkg::ResultBits-1:0] results;

  rule_key #(
      .Relative(Relative),
      .ColourPartBits(ColourPartBits)
  ) u_key (
      .clk_i,
      .recipe_write_i,
      .recipe_group_i,
      .recipe_i,
      .shape_i,
      .fields_i,
      .shape_o(shape),
      .colour_part_o(colour_part)
  );

  rule_index #(
      .ColourPartBits(ColourPartBits),
      .ColourWords(Relative ? 1 : rule_pkg::InputFields / 2),
      .SetBits(SetBits)
  ) u_index (
      .shape_i(shape),
      .colour_part_i(colour_part),
      .set_o(hashed_set)
  );

  rule_store #(
      .KeyBits(rule_pkg::ShapeBits + ColourPartBits),
      .SetBits(SetBits),
      .WayBits(WayBits)
  ) u_store (
      .clk_i,
      .rst_ni,
      .last_way_i,
      .lru_i,
      .lookup_i,
      .set_i(hashed_set & set_mask_i),
      .key_i({colour_part, shape}),
      .hit_o,
      .action_o({allow_o, zero_o, results}),
      .fill_i,
      .fill_action_i
  );

  for (genvar r = 0; r < rule_pkg::Results; r++) begin : g_result
    logic [rule_pkg::TagFields*rule_pkg::SelectorBits-1:0] selectors;
    assign {writes_o[r], kinds_o[r*5+:5], selectors} =
        results[r*rule_pkg::ResultBits+:rule_pkg::ResultBits];

    for (genvar f = 0; f < rule_pkg::TagFields; f++) begin : g_field
      rule_result u_result (
          .selector_i(selectors[f*rule_pkg::SelectorBits+:rule_pkg::SelectorBits]),
          .fields_i,
          .fresh_i,
          .colour_o(fields_o[(r*rule_pkg::TagFields+f)*Width+:Width])
      );
    end
  end

endmodule
