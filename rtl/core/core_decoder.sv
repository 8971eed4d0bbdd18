// Decodes a 32-bit instruction. What depends on a CSR (an unknown CSR, FP switched off, a bad
// rounding mode) is found in the memory stage.
module core_decoder
  import core_pkg::*;
(
    input  logic  [31:0] insn_i,
    input  logic         compressed_i,
    output ctrl_t        ctrl_o,
    output logic  [31:0] imm_o
);

  logic [2:0] funct3;
  logic [6:0] funct7;
  assign funct3 = insn_i[14:12];
  assign funct7 = insn_i[31:25];

  reg_t xd, xs1, xs2, fd, fs1, fs2, fs3;
  assign xd  = {1'b0, insn_i[11:7]};
  assign xs1 = {1'b0, insn_i[19:15]};
  assign xs2 = {1'b0, insn_i[24:20]};
  assign fd  = {1'b1, insn_i[11:7]};
  assign fs1 = {1'b1, insn_i[19:15]};
  assign fs2 = {1'b1, insn_i[24:20]};
  assign fs3 = {1'b1, insn_i[31:27]};

  bit_op_e bit_op;

  core_bit_decoder u_bit_decoder (
      .opcode_i(insn_i[6:0]),
      .funct3_i(funct3),
      .funct7_i(funct7),
      .rs2_i   (insn_i[24:20]),
      .op_o    (bit_op)
  );

  function automatic ctrl_t uses(unit_e unit, reg_t rd, reg_t rs1, reg_t rs2);
    return '{unit: unit, rd: rd, rs1: rs1, rs2: rs2, alu_op: AluAdd, bit_op: BitNone, default: '0};
  endfunction

  function automatic logic legal_op_imm(logic word);
    logic [6:0] above_shift = word ? funct7 : {funct7[6:1], 1'b0};
    if (funct3 == 3'b001) return above_shift == 7'h00;
    if (funct3 == 3'b101) return above_shift inside {7'h00, 7'h20};
    return !word || funct3 == 3'b000;
  endfunction

  function automatic logic legal_op(logic word);
    unique case (funct7)
      7'h00:   return !word || funct3 inside {3'b000, 3'b001, 3'b101};
      7'h20:   return funct3 inside {3'b000, 3'b101};
      7'h01:   return !word || funct3 == 3'b000 || funct3[2];
      default: return 1'b0;
    endcase
  endfunction

  function automatic unit_e atomic_unit();
    unique case (funct7[6:2])
      AmoLr: return xs2 == RegZero ? UnitLr : UnitIllegal;
      AmoSc: return UnitSc;
      AmoAdd, AmoSwap, AmoXor, AmoOr, AmoAnd, AmoMin, AmoMax, AmoMinu, AmoMaxu: return UnitAmo;
      default: return UnitIllegal;
    endcase
  endfunction

  function automatic unit_e system_unit();
    unique case (insn_i)
      InsnEcall:  return UnitEcall;
      InsnEbreak: return UnitEbreak;
      InsnMret:   return UnitMret;
      InsnWfi:    return UnitAlu;  // The memory stage does the waiting.
      default:    return UnitIllegal;
    endcase
  endfunction

  function automatic ctrl_t op_fp();
    ctrl_t ctrl = uses(UnitFp, fd, fs1, RegZero);
    logic [4:0] variant = insn_i[24:20];
    logic legal = 1'b1;
    unique case (funct7[6:2])
      5'b00000, 5'b00001, 5'b00010, 5'b00011: {ctrl.rs2, ctrl.rounds} = {fs2, 1'b1};  // + - * /
      5'b01011: {legal, ctrl.rounds} = {variant == 5'd0, 1'b1};  // fsqrt
      5'b00100: {legal, ctrl.rs2} = {funct3 < 3'd3, fs2};  // fsgnj
      5'b00101: {legal, ctrl.rs2} = {funct3 < 3'd2, fs2};  // fmin, fmax
      5'b10100: {legal, ctrl.rd, ctrl.rs2} = {funct3 < 3'd3, xd, fs2};  // Comparisons.
      5'b01000: {legal, ctrl.rounds} = {variant == {4'b0, !funct7[0]}, 1'b1};  // Between formats.
      5'b11000: {legal, ctrl.rd, ctrl.rounds} = {variant < 5'd4, xd, 1'b1};  // To an integer.
      5'b11010: {legal, ctrl.rs1, ctrl.rounds} = {variant < 5'd4, xs1, 1'b1};  // From an integer.
      5'b11100: {legal, ctrl.rd} = {variant == 5'd0 && funct3 < 3'd2, xd};  // fmv.x, fclass
      5'b11110: {legal, ctrl.rs1} = {variant == 5'd0 && funct3 == 3'd0, xs1};  // fmv from x
      default: legal = 1'b0;
    endcase
    if (!legal) ctrl.unit = UnitIllegal;
    return ctrl;
  endfunction

  logic legal;

  always_comb begin
    legal = 1'b1;
    imm_o = {{20{insn_i[31]}}, insn_i[31:20]};

    unique case (insn_i[6:0])
      OpcodeOpImm, OpcodeOpImm32: begin
        ctrl_o = uses(UnitAlu, xd, xs1, RegZero);
        ctrl_o.b_is_imm = 1'b1;
        ctrl_o.word = insn_i[3];
        ctrl_o.alu_op = alu_op_e'({funct3 == 3'b101 && insn_i[30], funct3});
        ctrl_o.bit_op = bit_op;
        legal = legal_op_imm(insn_i[3]) || bit_op != BitNone;
      end
      OpcodeOp, OpcodeOp32: begin
        ctrl_o = uses(UnitAlu, xd, xs1, xs2);
        if (funct7 == 7'h01) ctrl_o.unit = funct3[2] ? UnitDivide : UnitMultiply;
        ctrl_o.word = insn_i[3];
        ctrl_o.alu_op = alu_op_e'({insn_i[30], funct3});
        ctrl_o.bit_op = bit_op;
        legal = legal_op(insn_i[3]) || bit_op != BitNone;
      end
      OpcodeLui, OpcodeAuipc: begin
        ctrl_o = uses(UnitAlu, xd, RegZero, RegZero);
        ctrl_o.a_is_pc = !insn_i[5];
        ctrl_o.b_is_imm = 1'b1;
        imm_o = {insn_i[31:12], 12'b0};
      end
      OpcodeBranch: begin
        ctrl_o = uses(UnitBranch, RegZero, xs1, xs2);
        imm_o  = {{20{insn_i[31]}}, insn_i[7], insn_i[30:25], insn_i[11:8], 1'b0};
        legal  = funct3[2:1] != 2'b01;
      end
      OpcodeJal: begin
        ctrl_o = uses(UnitJal, xd, RegZero, RegZero);
        imm_o  = {{12{insn_i[31]}}, insn_i[19:12], insn_i[20], insn_i[30:21], 1'b0};
      end
      OpcodeJalr: begin
        ctrl_o = uses(UnitJalr, xd, xs1, RegZero);
        legal  = funct3 == 3'b000;
      end
      OpcodeLoad, OpcodeLoadFp: begin
        ctrl_o = uses(UnitLoad, insn_i[2] ? fd : xd, xs1, RegZero);
        ctrl_o.is_float = insn_i[2];
        legal = insn_i[2] ? funct3[2:1] == 2'b01 : funct3 != 3'b111;
      end
      OpcodeStore, OpcodeStoreFp: begin
        ctrl_o = uses(UnitStore, RegZero, xs1, insn_i[2] ? fs2 : xs2);
        ctrl_o.is_float = insn_i[2];
        imm_o[4:0] = insn_i[11:7];
        legal = insn_i[2] ? funct3[2:1] == 2'b01 : !funct3[2];
      end
      OpcodeAmo: begin
        ctrl_o = uses(atomic_unit(), xd, xs1, xs2);
        imm_o  = '0;
        legal  = funct3[2:1] == 2'b01 && ctrl_o.unit != UnitIllegal;
      end
      OpcodeMadd, OpcodeMsub, OpcodeNmsub, OpcodeNmadd: begin
        ctrl_o = uses(UnitFp, fd, fs1, fs2);
        ctrl_o.rs3 = fs3;
        ctrl_o.is_float = 1'b1;
        ctrl_o.rounds = 1'b1;
        legal = !funct7[1];
      end
      OpcodeOpFp: begin
        ctrl_o = op_fp();
        ctrl_o.is_float = 1'b1;
        legal = !funct7[1] && ctrl_o.unit != UnitIllegal;
      end
      OpcodeMiscMem: begin
        ctrl_o = uses(funct3[0] ? UnitFenceI : UnitAlu, RegZero, RegZero, RegZero);
        legal  = funct3[2:1] == 2'b00;
      end
      OpcodeSystem: begin
        if (funct3 == 3'b000) ctrl_o = uses(system_unit(), RegZero, RegZero, RegZero);
        else ctrl_o = uses(UnitCsr, xd, funct3[2] ? RegZero : xs1, RegZero);
        legal = funct3 != 3'b100;
      end
      default: ctrl_o = uses(UnitIllegal, RegZero, RegZero, RegZero);
    endcase

    if (!legal) ctrl_o = uses(UnitIllegal, RegZero, RegZero, RegZero);
    ctrl_o.funct3 = funct3;
    ctrl_o.compressed = compressed_i;
  end

endmodule
