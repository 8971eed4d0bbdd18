// One colour of a result tag: an input's, the root, a fresh one, or the next depth.
module rule_result (
    input  rule_pkg::selector_t selector_i,
    input  rule_pkg::fields_t   fields_i,
    input  rule_pkg::colour_t   fresh_i,
    output rule_pkg::colour_t   colour_o
);

  localparam int unsigned Width = rule_pkg::ColourBits;
  // next(COLOUR, target) keeps the callee's identity below the depth.
  localparam int unsigned TargetBits = 12;
  localparam int unsigned TargetAt = (rule_pkg::TagInputs * rule_pkg::TagFields + 2) * Width;

  rule_pkg::colour_t source;
  assign source = fields_i[selector_i.source*Width+:Width];

  always_comb begin
    unique case (selector_i.how)
      rule_pkg::SelectCopy: colour_o = source;
      rule_pkg::SelectRoot: colour_o = 1;
      rule_pkg::SelectFresh: colour_o = fresh_i;
      rule_pkg::SelectNext: colour_o = source + 1;
      rule_pkg::SelectNextFresh: colour_o = fresh_i + 1;
      default: colour_o = {source[Width-1:TargetBits] + 1'b1, fields_i[TargetAt+:TargetBits]};
    endcase
  end

endmodule
