// Recognises the instructions of Zba, Zbb, Zbs and Zicond.
module core_bit_decoder
  import core_pkg::*;
(
    input  logic    [6:0] opcode_i,
    input  logic    [2:0] funct3_i,
    input  logic    [6:0] funct7_i,
    input  logic    [4:0] rs2_i,
    output bit_op_e       op_o       // BitNone for any other instruction.
);

  function automatic bit_op_e op();
    unique case ({funct7_i, funct3_i})
      {7'h10, 3'b010}: return BitSh1add;
      {7'h10, 3'b100}: return BitSh2add;
      {7'h10, 3'b110}: return BitSh3add;
      {7'h20, 3'b100}: return BitXnor;
      {7'h20, 3'b110}: return BitOrn;
      {7'h20, 3'b111}: return BitAndn;
      {7'h05, 3'b100}: return BitMin;
      {7'h05, 3'b101}: return BitMinu;
      {7'h05, 3'b110}: return BitMax;
      {7'h05, 3'b111}: return BitMaxu;
      {7'h30, 3'b001}: return BitRol;
      {7'h07, 3'b101}: return BitCzeroEqz;
      {7'h07, 3'b111}: return BitCzeroNez;
      default:         return with_bit_index(funct7_i);
    endcase
  endfunction

  // Those whose second operand is a register or a 6-bit immediate.
  function automatic bit_op_e with_bit_index(logic [6:0] funct7);
    unique case ({funct7, funct3_i})
      {7'h30, 3'b101}: return BitRor;
      {7'h24, 3'b001}: return BitBclr;
      {7'h24, 3'b101}: return BitBext;
      {7'h34, 3'b001}: return BitBinv;
      {7'h14, 3'b001}: return BitBset;
      default:         return BitNone;
    endcase
  endfunction

  function automatic bit_op_e op_32();
    unique case ({funct7_i, funct3_i})
      {7'h04, 3'b000}: return BitAddUw;
      {7'h10, 3'b010}: return BitSh1add;
      {7'h10, 3'b100}: return BitSh2add;
      {7'h10, 3'b110}: return BitSh3add;
      {7'h04, 3'b100}: return rs2_i == '0 ? BitZextH : BitNone;
      {7'h30, 3'b001}: return BitRol;
      {7'h30, 3'b101}: return BitRor;
      default:         return BitNone;
    endcase
  endfunction

  function automatic bit_op_e op_imm();
    unique case ({funct7_i, rs2_i, funct3_i})
      {12'h600, 3'b001}: return BitClz;
      {12'h601, 3'b001}: return BitCtz;
      {12'h602, 3'b001}: return BitCpop;
      {12'h604, 3'b001}: return BitSextB;
      {12'h605, 3'b001}: return BitSextH;
      {12'h287, 3'b101}: return BitOrcB;
      {12'h6b8, 3'b101}: return BitRev8;
      default:           return with_bit_index({funct7_i[6:1], 1'b0});
    endcase
  endfunction

  function automatic bit_op_e op_imm_32();
    if (funct7_i[6:1] == 6'h02 && funct3_i == 3'b001) return BitSlliUw;
    if (funct7_i == 7'h30 && funct3_i == 3'b101) return BitRor;
    unique case ({funct7_i, rs2_i, funct3_i})
      {12'h600, 3'b001}: return BitClz;
      {12'h601, 3'b001}: return BitCtz;
      {12'h602, 3'b001}: return BitCpop;
      default:           return BitNone;
    endcase
  endfunction

  always_comb begin
    unique case (opcode_i)
      OpcodeOp:      op_o = op();
      OpcodeOp32:    op_o = op_32();
      OpcodeOpImm:   op_o = op_imm();
      OpcodeOpImm32: op_o = op_imm_32();
      default:       op_o = BitNone;
    endcase
  end

endmodule
