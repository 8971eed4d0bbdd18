// Single-cycle Zba, Zbb, Zbs and Zicond.
module core_bit_unit
  import core_pkg::*;
(
    input  bit_op_e op_i,
    input  logic    word_i,   // Only the lower half of a_i counts.
    input  xlen_t   a_i,
    input  xlen_t   b_i,
    output xlen_t   result_o
);

  xlen_t a;
  assign a = word_i ? xlen_t'(a_i[31:0]) : a_i;

  // A word is rotated as two copies of itself.
  function automatic xlen_t rotate_right(logic [5:0] amount);
    xlen_t value = word_i ? {2{a[31:0]}} : a;
    value = value >> amount | value << 6'(-amount);
    return word_i ? sext32(value[31:0]) : value;
  endfunction

  function automatic xlen_t leading_zeros();
    logic [6:0] count = 7'd64;
    for (int i = 0; i < 64; i++) if (a[i]) count = 7'(63 - i);
    return xlen_t'(count) - (word_i ? 64'd32 : 64'd0);
  endfunction

  function automatic xlen_t trailing_zeros();
    logic [6:0] count = word_i ? 7'd32 : 7'd64;
    for (int i = 63; i >= 0; i--) if (a[i]) count = 7'(i);
    return xlen_t'(count);
  endfunction

  always_comb begin
    result_o = '0;
    unique case (op_i)
      BitAddUw:    result_o = a + b_i;
      BitSh1add:   result_o = (a << 1) + b_i;
      BitSh2add:   result_o = (a << 2) + b_i;
      BitSh3add:   result_o = (a << 3) + b_i;
      BitSlliUw:   result_o = a << b_i[5:0];
      BitAndn:     result_o = a & ~b_i;
      BitOrn:      result_o = a | ~b_i;
      BitXnor:     result_o = a ^ ~b_i;
      BitClz:      result_o = leading_zeros();
      BitCtz:      result_o = trailing_zeros();
      BitCpop:     result_o = xlen_t'($countones(a));
      BitMin:      result_o = $signed(a) < $signed(b_i) ? a : b_i;
      BitMinu:     result_o = a < b_i ? a : b_i;
      BitMax:      result_o = $signed(a) < $signed(b_i) ? b_i : a;
      BitMaxu:     result_o = a < b_i ? b_i : a;
      BitSextB:    result_o = {{56{a[7]}}, a[7:0]};
      BitSextH:    result_o = {{48{a[15]}}, a[15:0]};
      BitZextH:    result_o = xlen_t'(a[15:0]);
      BitRol:      result_o = rotate_right(-b_i[5:0]);
      BitRor:      result_o = rotate_right(b_i[5:0]);
      BitOrcB:     for (int i = 0; i < 8; i++) result_o[8*i+:8] = {8{|a[8*i+:8]}};
      BitRev8:     for (int i = 0; i < 8; i++) result_o[8*i+:8] = a[8*(7-i)+:8];
      BitBclr:     result_o = a & ~(64'b1 << b_i[5:0]);
      BitBext:     result_o = xlen_t'(a[b_i[5:0]]);
      BitBinv:     result_o = a ^ (64'b1 << b_i[5:0]);
      BitBset:     result_o = a | (64'b1 << b_i[5:0]);
      BitCzeroEqz: result_o = b_i == '0 ? '0 : a;
      BitCzeroNez: result_o = b_i != '0 ? '0 : a;
      default:     ;
    endcase
  end

endmodule
