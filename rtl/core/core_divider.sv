// Restoring divider, two bits a cycle: one cycle to load, 16 or 32 steps, one to give the sign.
module core_divider
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    // Held, with the operands, until ready_o.
    input  logic  req_i,
    input  logic  unsigned_i,
    input  logic  remainder_i,
    input  logic  word_i,
    input  xlen_t a_i,
    input  xlen_t b_i,
    output logic  ready_o,
    output xlen_t result_o
);

  logic busy_q, negate_q;
  logic [5:0] steps_q;
  xlen_t divisor_q, remainder_q;
  xlen_t quotient_q;  // The dividend shifts out at the top as the quotient shifts in.

  function automatic xlen_t extend(xlen_t operand);
    if (!word_i) return operand;
    return unsigned_i ? xlen_t'(operand[31:0]) : sext32(operand[31:0]);
  endfunction

  always_ff @(posedge clk_i) begin
    if (!rst_ni || ready_o) begin
      busy_q <= 1'b0;
    end else if (busy_q) begin
      automatic xlen_t remainder = remainder_q;
      automatic xlen_t quotient = quotient_q;
      for (int step = 0; step < 2; step++) begin
        automatic logic carry = remainder[63];
        remainder = {remainder[62:0], quotient[63]};
        quotient  = {quotient[62:0], carry || remainder >= divisor_q};
        if (quotient[0]) remainder -= divisor_q;
      end
      remainder_q <= remainder;
      quotient_q  <= quotient;
      steps_q     <= steps_q - 6'd1;
    end else if (req_i) begin
      automatic xlen_t a = extend(a_i);
      automatic xlen_t b = extend(b_i);
      automatic logic a_negative = !unsigned_i && a[63];
      automatic logic b_negative = !unsigned_i && b[63];
      busy_q      <= 1'b1;
      steps_q     <= word_i ? 6'd16 : 6'd32;
      divisor_q   <= b_negative ? -b : b;
      quotient_q  <= (a_negative ? -a : a) << (word_i ? 32 : 0);
      remainder_q <= '0;
      // Dividing by zero leaves all ones, whatever the signs.
      negate_q    <= remainder_i ? a_negative : a_negative != b_negative && b != '0;
    end
  end

  assign ready_o = busy_q && steps_q == '0;

  always_comb begin
    result_o = '0;
    if (ready_o) begin
      result_o = remainder_i ? remainder_q : quotient_q;
      if (negate_q) result_o = -result_o;
      if (word_i) result_o = sext32(result_o[31:0]);
    end
  end

  DivideHeldUntilReady_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni) busy_q |-> req_i);

endmodule
