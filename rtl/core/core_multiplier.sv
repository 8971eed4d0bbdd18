// mul, mulh, mulhsu, mulhu and mulw.
module core_multiplier
  import core_pkg::*;
(
    input  logic        enable_i,
    input  logic  [1:0] op_i,      // funct3[1:0]
    input  logic        word_i,
    input  xlen_t       a_i,
    input  xlen_t       b_i,
    output xlen_t       result_o
);

  localparam logic [1:0] Mul = 2'b00, Mulh = 2'b01, Mulhu = 2'b11;

  always_comb begin
    result_o = '0;
    if (enable_i && op_i == Mul) begin
      result_o = a_i * b_i;
      if (word_i) result_o = sext32(result_o[31:0]);
    end else if (enable_i) begin
      result_o = xlen_t'((128'(a_i) * 128'(b_i)) >> 64);
      // Read as unsigned, a negative operand is 2^64 too large.
      if (a_i[63] && op_i != Mulhu) result_o -= b_i;
      if (b_i[63] && op_i == Mulh) result_o -= a_i;
    end
  end

endmodule
