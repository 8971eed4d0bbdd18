// Expands a compressed instruction to its 32-bit form. A reserved encoding becomes all zeros, which
// is illegal too.
module core_expander
  import core_pkg::*;
(
    input  logic [31:0] insn_i,
    output logic [31:0] insn_o
);

  localparam logic [4:0] Zero = 5'd0, Ra = 5'd1, Sp = 5'd2;
  localparam logic [31:0] Reserved = '0;

  function automatic logic [31:0] i_type(opcode_e opcode, logic [2:0] funct3, logic [4:0] rd,
                                         logic [4:0] rs1, logic [11:0] imm);
    return {imm, rs1, funct3, rd, opcode};
  endfunction

  function automatic logic [31:0] s_type(opcode_e opcode, logic [2:0] funct3, logic [4:0] rs2,
                                         logic [4:0] rs1, logic [11:0] imm);
    return {imm[11:5], rs2, rs1, funct3, imm[4:0], opcode};
  endfunction

  function automatic logic [31:0] r_type(opcode_e opcode, logic [3:0] op, logic [4:0] rd,
                                         logic [4:0] rs1, logic [4:0] rs2);
    return {1'b0, op[3], 5'b0, rs2, rs1, op[2:0], rd, opcode};
  endfunction

  // Loads and stores through x8 to x15, and c.addi4spn.
  function automatic logic [31:0] quadrant0(logic [15:2] c);
    logic [4:0] data = {2'b01, c[4:2]};
    logic [4:0] base = {2'b01, c[9:7]};
    logic [11:0] word_offset = {5'b0, c[5], c[12:10], c[6], 2'b0};
    logic [11:0] double_offset = {4'b0, c[6:5], c[12:10], 3'b0};
    unique case (c[15:13])
      3'b000: begin
        if (c[12:5] == '0) return Reserved;
        return i_type(OpcodeOpImm, 3'b000, data, Sp, {2'b0, c[10:7], c[12:11], c[5], c[6], 2'b0});
      end
      3'b001:  return i_type(OpcodeLoadFp, 3'b011, data, base, double_offset);
      3'b010:  return i_type(OpcodeLoad, 3'b010, data, base, word_offset);
      3'b011:  return i_type(OpcodeLoad, 3'b011, data, base, double_offset);
      3'b101:  return s_type(OpcodeStoreFp, 3'b011, data, base, double_offset);
      3'b110:  return s_type(OpcodeStore, 3'b010, data, base, word_offset);
      3'b111:  return s_type(OpcodeStore, 3'b011, data, base, double_offset);
      default: return Reserved;
    endcase
  endfunction

  // Shifts and two-operand arithmetic on x8 to x15.
  function automatic logic [31:0] arithmetic(logic [12:2] c);
    logic [4:0] rd = {2'b01, c[9:7]};
    logic [4:0] rs2 = {2'b01, c[4:2]};
    unique casez ({c[11:10], c[12], c[6:5]})
      5'b0????: return i_type(OpcodeOpImm, 3'b101, rd, rd, {1'b0, c[10], 4'b0, c[12], c[6:2]});
      5'b10???: return i_type(OpcodeOpImm, 3'b111, rd, rd, {{7{c[12]}}, c[6:2]});
      5'b11000: return r_type(OpcodeOp, AluSub, rd, rd, rs2);
      5'b11001: return r_type(OpcodeOp, AluXor, rd, rd, rs2);
      5'b11010: return r_type(OpcodeOp, AluOr, rd, rd, rs2);
      5'b11011: return r_type(OpcodeOp, AluAnd, rd, rd, rs2);
      5'b11100: return r_type(OpcodeOp32, AluSub, rd, rd, rs2);
      5'b11101: return r_type(OpcodeOp32, AluAdd, rd, rd, rs2);
      default:  return Reserved;
    endcase
  endfunction

  // Immediates, arithmetic, c.j and branches.
  function automatic logic [31:0] quadrant1(logic [15:2] c);
    logic [4:0] rd = c[11:7];
    logic [11:0] imm = {{7{c[12]}}, c[6:2]};
    unique case (c[15:13])
      3'b000: return i_type(OpcodeOpImm, 3'b000, rd, rd, imm);
      3'b001: return rd == Zero ? Reserved : i_type(OpcodeOpImm32, 3'b000, rd, rd, imm);
      3'b010: return i_type(OpcodeOpImm, 3'b000, rd, Zero, imm);
      3'b011: begin
        if (imm == '0) return Reserved;
        if (rd != Sp) return {{8{c[12]}}, imm, rd, OpcodeLui};
        return i_type(OpcodeOpImm, 3'b000, Sp, Sp, {{3{c[12]}}, c[4:3], c[5], c[2], c[6], 4'b0});
      end
      3'b100: return arithmetic(c[12:2]);
      3'b101:
      return {c[12], c[8], c[10:9], c[6], c[7], c[2], c[11], c[5:3], {9{c[12]}}, Zero, OpcodeJal};
      default:
      return {
        {4{c[12]}}, c[6:5], c[2], Zero, 2'b01, c[9:7], 2'b00, c[13], c[11:10], c[4:3], c[12],
        OpcodeBranch
      };
    endcase
  endfunction

  // Loads and stores through sp, c.slli, moves and register jumps.
  function automatic logic [31:0] quadrant2(logic [15:2] c);
    logic [4:0] rd = c[11:7];
    logic [4:0] rs2 = c[6:2];
    logic [11:0] load_offset = {3'b0, c[4:2], c[12], c[6:5], 3'b0};
    logic [11:0] store_offset = {3'b0, c[9:7], c[12:10], 3'b0};
    unique case (c[15:13])
      3'b000: return i_type(OpcodeOpImm, 3'b001, rd, rd, {6'b0, c[12], c[6:2]});
      3'b001: return i_type(OpcodeLoadFp, 3'b011, rd, Sp, load_offset);
      3'b010: begin
        if (rd == Zero) return Reserved;
        return i_type(OpcodeLoad, 3'b010, rd, Sp, {4'b0, c[3:2], c[12], c[6:4], 2'b0});
      end
      3'b011: return rd == Zero ? Reserved : i_type(OpcodeLoad, 3'b011, rd, Sp, load_offset);
      3'b100: begin
        if (rs2 != Zero) return r_type(OpcodeOp, AluAdd, rd, c[12] ? rd : Zero, rs2);
        if (rd != Zero) return i_type(OpcodeJalr, 3'b000, c[12] ? Ra : Zero, rd, '0);
        return c[12] ? InsnEbreak : Reserved;
      end
      3'b101: return s_type(OpcodeStoreFp, 3'b011, rs2, Sp, store_offset);
      3'b110: return s_type(OpcodeStore, 3'b010, rs2, Sp, {4'b0, c[8:7], c[12:9], 2'b0});
      default: return s_type(OpcodeStore, 3'b011, rs2, Sp, store_offset);
    endcase
  endfunction

  always_comb begin
    unique case (insn_i[1:0])
      2'b00:   insn_o = quadrant0(insn_i[15:2]);
      2'b01:   insn_o = quadrant1(insn_i[15:2]);
      2'b10:   insn_o = quadrant2(insn_i[15:2]);
      default: insn_o = insn_i;
    endcase
  end

endmodule
