// The CSRs of a hart that has machine mode only.
module core_csr_file
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    // A CSR instruction in the memory stage.
    input  logic         access_i,
    input  logic  [11:0] address_i,
    input  logic  [ 2:0] op_i,       // funct3
    input  logic  [ 4:0] source_i,   // The number of rs1, or the immediate.
    input  xlen_t        rs1_i,
    output logic         illegal_o,
    output xlen_t        value_o,
    output logic         writes_o,
    output xlen_t        written_o,  // What the CSR reads as afterwards.

    // Any instruction that commits.
    input logic       commit_i,
    input logic       mret_i,
    input logic       writes_fp_i,
    input logic       computes_fp_i,
    input logic [4:0] fp_flags_i,

    input logic        trap_i,
    input xlen_t       trap_pc_i,
    input logic  [3:0] trap_code_i,
    input logic        interrupt_i,
    input xlen_t       trap_value_i,

    input logic       has_irq_i,
    input logic [2:0] mip_i,           // {external, timer, software}, as is mie_o.
    input xlen_t      time_i,
    input xlen_t      slept_cycles_i,

    output logic  [2:0] mie_o,
    output logic        status_mie_o,
    output xlen_t       mtvec_o,
    output xlen_t       mepc_o,
    output logic        fp_enabled_o,
    output logic  [2:0] frm_o
);

  localparam logic [11:0] Fflags = 12'h001, Frm = 12'h002, Fcsr = 12'h003;
  localparam logic [11:0] Mstatus = 12'h300, Misa = 12'h301, Mie = 12'h304, Mtvec = 12'h305;
  localparam logic [11:0] Mcountinhibit = 12'h320, Mscratch = 12'h340, Mepc = 12'h341;
  localparam logic [11:0] Mcause = 12'h342, Mtval = 12'h343, Mip = 12'h344, Pmpaddr0 = 12'h3b0;
  localparam logic [11:0] Mcycle = 12'hb00, Minstret = 12'hb02;
  localparam logic [11:0] Cycle = 12'hc00, Time = 12'hc01, Instret = 12'hc02;

  localparam xlen_t Rv64imafdc = 64'h8000_0000_0000_112d;
  localparam logic [1:0] FsOff = 2'b00, FsDirty = 2'b11;
  localparam logic [1:0] OpWrite = 2'b01, OpSet = 2'b10;

  logic status_mie_q, status_mpie_q, inhibit_cycle_q, inhibit_instret_q;
  logic [1:0] status_fs_q;
  logic [4:0] fflags_q;
  logic [11:0] mie_q;
  logic [53:0] pmpaddr0_q;
  xlen_t mscratch_q, mcause_q, mtval_q, mcycle_q, minstret_q, time_q;

  assign fp_enabled_o = status_fs_q != FsOff;
  assign status_mie_o = status_mie_q;
  assign mie_o = {mie_q[11], mie_q[7], mie_q[3]};

  function automatic xlen_t mstatus(logic [1:0] fs, logic mpie, logic mie);
    return {fs == FsDirty, 48'b0, fs, 2'b11, 3'b0, mpie, 3'b0, mie, 3'b0};
  endfunction

  // These exist but hold nothing.
  function automatic logic is_hardwired_zero();
    return address_i inside {
      [12'hf11 : 12'hf15],  // mvendorid to mconfigptr
      [12'h7a0 : 12'h7a3],  // tselect to tdata3
      12'b0011_1010_???0,  // The even pmpcfg.
      [12'h3b1 : 12'h3ef],  // pmpaddr1 to 63
      [12'h323 : 12'h33f],  // mhpmevent3 to 31
      [12'hb03 : 12'hb1f],  // mhpmcounter3 to 31
      [12'hc03 : 12'hc1f]  // hpmcounter3 to 31
    };
  endfunction

  function automatic xlen_t legalise(xlen_t value);
    unique case (address_i)
      Fflags: return value & 64'h1f;
      Frm: return value & 64'h7;
      Fcsr: return value & 64'hff;
      Mstatus: return mstatus(value[14:13], value[7], value[3]);
      Misa: return Rv64imafdc;
      Mie: return value & 64'h888;
      Mtvec: return {value[63:2], 1'b0, value[0] && has_irq_i};  // Bit 0 is vectored mode.
      Mcountinhibit: return value & 64'h5;
      Mepc: return value & ~64'h1;
      Pmpaddr0: return xlen_t'(value[53:0]);
      Mscratch, Mcause, Mtval, Mcycle, Minstret: return value;
      default: return '0;
    endcase
  endfunction

  function automatic xlen_t modify(xlen_t old);
    xlen_t operand = op_i[2] ? xlen_t'(source_i) : rs1_i;
    if (op_i[1:0] == OpWrite) return operand;
    return op_i[1:0] == OpSet ? old | operand : old & ~operand;
  endfunction

  always_comb begin
    illegal_o = 1'b0;
    writes_o  = 1'b0;
    value_o   = '0;
    written_o = '0;
    if (access_i) begin
      unique case (address_i)
        Fflags: value_o = xlen_t'(fflags_q);
        Frm: value_o = xlen_t'(frm_o);
        Fcsr: value_o = xlen_t'({frm_o, fflags_q});
        Mstatus: value_o = mstatus(status_fs_q, status_mpie_q, status_mie_q);
        Misa: value_o = Rv64imafdc;
        Mie: value_o = xlen_t'(mie_q);
        Mip: value_o = xlen_t'({mip_i[2], 3'b0, mip_i[1], 3'b0, mip_i[0], 3'b0});
        Mtvec: value_o = mtvec_o;
        Mcountinhibit: value_o = xlen_t'({inhibit_instret_q, 1'b0, inhibit_cycle_q});
        Mscratch: value_o = mscratch_q;
        Mepc: value_o = mepc_o;
        Mcause: value_o = mcause_q;
        Mtval: value_o = mtval_q;
        Pmpaddr0: value_o = xlen_t'(pmpaddr0_q);
        Mcycle, Cycle: value_o = mcycle_q;
        Minstret, Instret: value_o = minstret_q;
        Time: value_o = time_q;
        default: illegal_o = !is_hardwired_zero();
      endcase
      writes_o  = op_i[1:0] == OpWrite || source_i != '0;
      written_o = legalise(modify(value_o));
      if (writes_o && address_i[11:10] == 2'b11) illegal_o = 1'b1;
      if (address_i <= Fcsr && !fp_enabled_o) illegal_o = 1'b1;
    end
  end

  // Later assignments win: a write to a counter replaces its increment.
  always_ff @(posedge clk_i) begin
    time_q <= has_irq_i ? time_i : time_q + 64'd1;
    if (!inhibit_cycle_q) mcycle_q <= mcycle_q + 64'd1 + slept_cycles_i;

    if (!rst_ni) begin
      status_mie_q      <= 1'b0;
      status_mpie_q     <= 1'b0;
      status_fs_q       <= FsOff;
      inhibit_cycle_q   <= 1'b0;
      inhibit_instret_q <= 1'b0;
      fflags_q          <= '0;
      frm_o             <= '0;
      mie_q             <= '0;
      mtvec_o           <= '0;
      mscratch_q        <= '0;
      mepc_o            <= '0;
      mcause_q          <= '0;
      mtval_q           <= '0;
      pmpaddr0_q        <= '0;
      mcycle_q          <= '0;
      minstret_q        <= '0;
      time_q            <= '0;
    end else if (trap_i) begin
      mepc_o        <= trap_pc_i;
      mcause_q      <= {interrupt_i, 59'b0, trap_code_i};
      mtval_q       <= trap_value_i;
      status_mpie_q <= status_mie_q;
      status_mie_q  <= 1'b0;
    end else if (commit_i) begin
      if (!inhibit_instret_q) minstret_q <= minstret_q + 64'd1;
      if (writes_fp_i) status_fs_q <= FsDirty;
      if (computes_fp_i && fp_flags_i != '0) begin
        fflags_q    <= fflags_q | fp_flags_i;
        status_fs_q <= FsDirty;
      end
      if (mret_i) begin
        status_mie_q  <= status_mpie_q;
        status_mpie_q <= 1'b1;
      end
      if (writes_o) begin
        if (address_i <= Fcsr) status_fs_q <= FsDirty;
        unique case (address_i)
          Fflags: fflags_q <= written_o[4:0];
          Frm: frm_o <= written_o[2:0];
          Fcsr: {frm_o, fflags_q} <= written_o[7:0];
          Mstatus: begin
            status_fs_q   <= written_o[14:13];
            status_mpie_q <= written_o[7];
            status_mie_q  <= written_o[3];
          end
          Mie: mie_q <= written_o[11:0];
          Mtvec: mtvec_o <= written_o;
          Mcountinhibit: {inhibit_instret_q, inhibit_cycle_q} <= {written_o[2], written_o[0]};
          Mscratch: mscratch_q <= written_o;
          Mepc: mepc_o <= written_o;
          Mcause: mcause_q <= written_o;
          Mtval: mtval_q <= written_o;
          Pmpaddr0: pmpaddr0_q <= written_o[53:0];
          Mcycle: mcycle_q <= written_o;
          Minstret: minstret_q <= written_o;
          default: ;
        endcase
      end
    end
  end

  CommitOrTrap_A : assert property (@(posedge clk_i) disable iff (!rst_ni) !(commit_i && trap_i));

endmodule
