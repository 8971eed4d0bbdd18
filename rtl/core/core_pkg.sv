// Types and encodings that the stages of the core share.
package core_pkg;

  typedef logic [63:0] xlen_t;

  // x0 to x31 are 0 to 31 and f0 to f31 are 32 to 63. An absent operand is x0.
  typedef logic [5:0] reg_t;

  localparam reg_t RegZero = 6'd0;
  localparam reg_t RegRa = 6'd1;
  localparam reg_t RegT0 = 6'd5;
  localparam reg_t RegA0 = 6'd10;

  typedef enum logic [6:0] {
    OpcodeLoad    = 7'h03,
    OpcodeLoadFp  = 7'h07,
    OpcodeMiscMem = 7'h0f,
    OpcodeOpImm   = 7'h13,
    OpcodeAuipc   = 7'h17,
    OpcodeOpImm32 = 7'h1b,
    OpcodeStore   = 7'h23,
    OpcodeStoreFp = 7'h27,
    OpcodeAmo     = 7'h2f,
    OpcodeOp      = 7'h33,
    OpcodeLui     = 7'h37,
    OpcodeOp32    = 7'h3b,
    OpcodeMadd    = 7'h43,
    OpcodeMsub    = 7'h47,
    OpcodeNmsub   = 7'h4b,
    OpcodeNmadd   = 7'h4f,
    OpcodeOpFp    = 7'h53,
    OpcodeBranch  = 7'h63,
    OpcodeJalr    = 7'h67,
    OpcodeJal     = 7'h6f,
    OpcodeSystem  = 7'h73
  } opcode_e;

  localparam logic [31:0] InsnEcall = 32'h0000_0073;
  localparam logic [31:0] InsnEbreak = 32'h0010_0073;
  localparam logic [31:0] InsnMret = 32'h3020_0073;
  localparam logic [31:0] InsnWfi = 32'h1050_0073;

  // What carries an instruction out. Those after UnitJalr do their work in the memory stage, behind
  // the commit gate.
  typedef enum logic [4:0] {
    UnitNone,  // A bubble.
    UnitAlu,
    UnitBranch,
    UnitJal,
    UnitJalr,
    UnitLoad,
    UnitStore,
    UnitLr,
    UnitSc,
    UnitAmo,
    UnitMultiply,
    UnitDivide,
    UnitFp,
    UnitCsr,
    UnitFenceI,
    UnitMret,
    UnitEcall,
    UnitEbreak,
    UnitIllegal
  } unit_e;

  // {insn[30], funct3} of the register-register form.
  typedef enum logic [3:0] {
    AluAdd  = 4'b0000,
    AluSll  = 4'b0001,
    AluSlt  = 4'b0010,
    AluSltu = 4'b0011,
    AluXor  = 4'b0100,
    AluSrl  = 4'b0101,
    AluOr   = 4'b0110,
    AluAnd  = 4'b0111,
    AluSub  = 4'b1000,
    AluSra  = 4'b1101
  } alu_op_e;

  // Zba, Zbb, Zbs and Zicond. The immediate and 32-bit forms share these.
  typedef enum logic [4:0] {
    BitNone,
    BitAddUw,
    BitSh1add,
    BitSh2add,
    BitSh3add,
    BitSlliUw,
    BitAndn,
    BitOrn,
    BitXnor,
    BitClz,
    BitCtz,
    BitCpop,
    BitMin,
    BitMinu,
    BitMax,
    BitMaxu,
    BitSextB,
    BitSextH,
    BitZextH,
    BitRol,
    BitRor,
    BitOrcB,
    BitRev8,
    BitBclr,
    BitBext,
    BitBinv,
    BitBset,
    BitCzeroEqz,
    BitCzeroNez
  } bit_op_e;

  typedef enum logic [4:0] {
    AmoAdd  = 5'b00000,
    AmoSwap = 5'b00001,
    AmoLr   = 5'b00010,
    AmoSc   = 5'b00011,
    AmoXor  = 5'b00100,
    AmoOr   = 5'b01000,
    AmoAnd  = 5'b01100,
    AmoMin  = 5'b10000,
    AmoMax  = 5'b10100,
    AmoMinu = 5'b11000,
    AmoMaxu = 5'b11100
  } amo_op_e;

  typedef enum logic [3:0] {
    CauseIllegal         = 4'd2,
    CauseBreakpoint      = 4'd3,
    CauseLoadMisaligned  = 4'd4,
    CauseStoreMisaligned = 4'd6,
    CauseEcall           = 4'd11
  } cause_e;

  // Of interrupts.
  localparam logic [3:0] CodeSoftware = 4'd3, CodeTimer = 4'd7, CodeExternal = 4'd11;

  // A decoded instruction. All zeros is a bubble.
  typedef struct packed {
    logic       a_is_pc;
    logic       b_is_imm;
    logic       word;        // An operation on 32 bits.
    logic       compressed;
    logic       is_float;    // Illegal while mstatus.FS is off.
    logic       rounds;      // funct3 is a rounding mode.
    logic [2:0] funct3;
    bit_op_e    bit_op;      // Unless it is BitNone, it stands in for alu_op.
    alu_op_e    alu_op;
    reg_t       rs3;
    reg_t       rs2;
    reg_t       rs1;
    reg_t       rd;
    unit_e      unit;
  } ctrl_t;

  function automatic xlen_t sext32(logic [31:0] value);
    return {{32{value[31]}}, value};
  endfunction

  function automatic xlen_t pc_after(xlen_t pc, logic compressed);
    return pc + (compressed ? 64'd2 : 64'd4);
  endfunction

  // Whether the result comes too late to forward to the very next instruction.
  function automatic logic has_late_result(unit_e unit);
    return unit > UnitJalr;
  endfunction

  function automatic logic is_link(reg_t r);
    return r == RegRa || r == RegT0;
  endfunction

  function automatic logic is_call(unit_e unit, reg_t rd);
    return (unit == UnitJal || unit == UnitJalr) && is_link(rd);
  endfunction

  function automatic logic is_return(unit_e unit, reg_t rd, reg_t rs1);
    return unit == UnitJalr && is_link(rs1) && !is_link(rd);
  endfunction

endpackage
