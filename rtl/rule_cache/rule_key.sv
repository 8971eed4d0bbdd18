// Makes a lookup's key by its opgroup's recipe, which is written once for each policy.
module rule_key #(
    parameter bit Relative = 1'b1,
    parameter int unsigned ColourPartBits = 2 * rule_pkg::Comparators
) (
    input logic clk_i,

    input logic                            recipe_write_i,
    input rule_pkg::opgroup_t              recipe_group_i,
    // Each form of key uses its own part of a recipe.
    /* verilator lint_off UNUSEDSIGNAL */
    input logic [rule_pkg::RecipeBits-1:0] recipe_i,
    /* verilator lint_on UNUSEDSIGNAL */

    input rule_pkg::shape_t  shape_i,
    input rule_pkg::fields_t fields_i,

    output rule_pkg::shape_t          shape_o,
    output logic [ColourPartBits-1:0] colour_part_o
);

  localparam int unsigned Width = rule_pkg::ColourBits;
  localparam int unsigned ChoicesAt = Relative ? rule_pkg::ComparatorsAt : rule_pkg::KeyFieldsAt;
  localparam int unsigned ChoiceBits = Relative ? rule_pkg::Comparators * rule_pkg::ComparatorBits
                                                : rule_pkg::KeyFields * rule_pkg::KeyFieldBits;

  logic [rule_pkg::ShapeBits-1:0] masks_q[rule_pkg::Opgroups];
  logic [ChoiceBits-1:0] choices_q[rule_pkg::Opgroups];
  logic [ChoiceBits-1:0] choices;

  always_ff @(posedge clk_i) begin
    if (recipe_write_i) begin
      masks_q[recipe_group_i]   <= recipe_i[rule_pkg::ShapeBits-1:0];
      choices_q[recipe_group_i] <= recipe_i[ChoicesAt+:ChoiceBits];
    end
  end

  assign shape_o = shape_i & masks_q[shape_i.group];
  assign choices = choices_q[shape_i.group];

  if (Relative) begin : g_relative
    for (genvar i = 0; i < rule_pkg::Comparators; i++) begin : g_comparator
      logic tests_age, enabled;
      rule_pkg::field_ref_t left_ref, right_ref;
      rule_pkg::colour_t left, right;

      assign {tests_age, enabled, right_ref, left_ref} =
          choices[i*rule_pkg::ComparatorBits+:rule_pkg::ComparatorBits];
      assign left = fields_i[left_ref*Width+:Width];
      assign right = fields_i[right_ref*Width+:Width];
      assign colour_part_o[2*i+:2] = {tests_age && left < right, enabled && left == right};
    end
  end else begin : g_exact
    for (genvar i = 0; i < rule_pkg::KeyFields; i++) begin : g_field
      logic enabled;
      rule_pkg::field_ref_t source;

      assign {enabled, source} = choices[i*rule_pkg::KeyFieldBits+:rule_pkg::KeyFieldBits];
      assign colour_part_o[i*Width+:Width] = enabled ? fields_i[source*Width+:Width] : '0;
    end
  end

endmodule
