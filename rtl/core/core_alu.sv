// Single-cycle integer arithmetic.
module core_alu
  import core_pkg::*;
(
    input  alu_op_e op_i,
    input  logic    word_i,
    input  xlen_t   a_i,
    input  xlen_t   b_i,
    output xlen_t   result_o
);

  logic [5:0] shift;
  assign shift = {b_i[5] && !word_i, b_i[4:0]};

  always_comb begin
    unique case (op_i)
      AluSub:  result_o = a_i - b_i;
      AluSll:  result_o = a_i << shift;
      AluSlt:  result_o = xlen_t'($signed(a_i) < $signed(b_i));
      AluSltu: result_o = xlen_t'(a_i < b_i);
      AluXor:  result_o = a_i ^ b_i;
      AluSrl:  result_o = (word_i ? xlen_t'(a_i[31:0]) : a_i) >> shift;
      AluSra:  result_o = $signed(word_i ? sext32(a_i[31:0]) : a_i) >>> shift;
      AluOr:   result_o = a_i | b_i;
      AluAnd:  result_o = a_i & b_i;
      default: result_o = a_i + b_i;
    endcase
    if (word_i) result_o = sext32(result_o[31:0]);
  end

endmodule
