// The commit point. An instruction passes the commit gate, then does whatever has an effect or
// takes long: memory, multiply, divide, FP, CSRs, traps and host calls. A stall here freezes the
// earlier stages, bubbles included, so it adds exactly its length to the run.
module core_memory_stage
  import core_pkg::*;
(
    input logic  clk_i,
    input logic  rst_ni,
    input xlen_t boot_a1_i,

    input ctrl_t        m_ctrl_i,
    input xlen_t        m_pc_i,
    input xlen_t        m_next_pc_i,
    input logic  [31:0] m_insn_i,
    input xlen_t        m_result_i,
    input xlen_t        m_rs1_i,
    input xlen_t        m_rs2_i,

    output logic  stall_o,
    output logic  flush_o,
    output xlen_t next_pc_o,
    output logic  writes_o,
    input  logic  overwrites_code_i,

    output logic gate_req_o,
    input  logic gate_ready_i,
    input  logic gate_allow_i,
    input  logic redo_i,
    input  logic redo_pending_i,

    output logic        data_req_o,
    output logic        data_we_o,
    output logic  [1:0] data_size_o,
    output xlen_t       data_addr_o,
    output xlen_t       data_wdata_o,
    input  logic        data_ready_i,
    input  xlen_t       data_rdata_i,

    output logic        fp_req_o,
    output logic  [2:0] fp_rm_o,
    input  logic        fp_ready_i,
    input  xlen_t       fp_result_i,
    input  logic  [4:0] fp_flags_i,

    output logic  host_probe_o,
    input  logic  host_claim_i,
    input  logic  host_ecall_i,
    output logic  host_req_o,
    input  logic  host_ready_i,
    input  logic  host_denied_i,
    input  xlen_t host_result_i,

    input  logic        has_irq_i,
    input  logic  [2:0] irq_i,
    input  xlen_t       time_i,
    output logic  [2:0] mie_o,
    output logic        status_mie_o,
    output logic        sleep_o,
    input  xlen_t       slept_cycles_i,

    // For RVFI.
    output logic   done_o,
    output logic   denied_o,
    output logic   trap_o,
    output logic   interrupt_o,
    output logic [3:0] cause_o,
    output xlen_t  trap_value_o,
    output logic   semihosting_o,
    output logic   reads_o,
    output xlen_t  loaded_o,
    output logic   csr_writes_o,
    output xlen_t  csr_written_o,

    // These hold through a stall, so that the execute stage can still forward from them.
    output reg_t  w_rd_o,
    output xlen_t w_value_o
);

  // The fields that only earlier stages need.
  logic unused_ctrl;
  assign unused_ctrl = ^m_ctrl_i;

  unit_e unit;
  logic valid, allowed, start, commit;
  assign unit = m_ctrl_i.unit;
  assign valid = unit != UnitNone;
  assign start = allowed && !trap_o;
  assign commit = done_o && !trap_o;

  // An ebreak first asks the host whether it is a semihosting call, since otherwise it traps.
  logic probed_q, claimed_q;
  assign semihosting_o = (claimed_q || (unit == UnitEcall && host_ecall_i)) && !interrupt_o;
  assign host_probe_o  = unit == UnitEbreak && !probed_q;
  assign host_req_o    = start && semihosting_o;

  always_ff @(posedge clk_i) begin
    if (!rst_ni || done_o) begin
      probed_q  <= 1'b0;
      claimed_q <= 1'b0;
    end else if (host_probe_o) begin
      probed_q  <= 1'b1;
      claimed_q <= host_claim_i;
    end
  end

  core_commit_gate u_commit_gate (
      .clk_i,
      .rst_ni,
      .valid_i  (valid && !host_probe_o),
      .trap_i   (trap_o),
      .done_i   (done_o),
      .redo_i,
      .revoke_i (host_req_o && host_ready_i && host_denied_i),
      .allowed_o(allowed),
      .denied_o,
      .gate_req_o,
      .gate_ready_i,
      .gate_allow_i
  );

  logic has_irq;
  logic [2:0] mip;
  logic [3:0] interrupt_code;

  core_interrupt_unit u_interrupt_unit (
      .clk_i,
      .rst_ni,
      .has_irq_i,
      .irq_i,
      .mie_i       (mie_o),
      .status_mie_i(status_mie_o),
      .hold_i      ((stall_o && !host_probe_o) || (redo_pending_i && !done_o)),
      .wfi_i       (start && m_insn_i == InsnWfi),
      .has_irq_o   (has_irq),
      .mip_o       (mip),
      .interrupt_o,
      .code_o      (interrupt_code),
      .sleep_o
  );

  logic access_done;

  core_load_store_unit u_load_store_unit (
      .clk_i,
      .rst_ni,
      .unit_i            (unit),
      .size_i            (m_ctrl_i.funct3[1:0]),
      .amo_op_i          (m_insn_i[31:27]),
      .address_i         (m_result_i),
      .operand_i         (m_rs2_i),
      .start_i           (start),
      .reads_o,
      .writes_o,
      .done_o            (access_done),
      .loaded_o,
      .drop_reservation_i(done_o && (trap_o || unit == UnitMret)),
      .data_req_o,
      .data_we_o,
      .data_size_o,
      .data_addr_o,
      .data_wdata_o,
      .data_ready_i,
      .data_rdata_i
  );

  xlen_t product, quotient;
  logic divide_done;

  core_multiplier u_multiplier (
      .enable_i(unit == UnitMultiply),
      .op_i    (m_ctrl_i.funct3[1:0]),
      .word_i  (m_ctrl_i.word),
      .a_i     (m_rs1_i),
      .b_i     (m_rs2_i),
      .result_o(product)
  );

  core_divider u_divider (
      .clk_i,
      .rst_ni,
      .req_i      (start && unit == UnitDivide),
      .unsigned_i (m_ctrl_i.funct3[0]),
      .remainder_i(m_ctrl_i.funct3[1]),
      .word_i     (m_ctrl_i.word),
      .a_i        (m_rs1_i),
      .b_i        (m_rs2_i),
      .ready_o    (divide_done),
      .result_o   (quotient)
  );

  xlen_t csr_value, mtvec, mepc;
  logic csr_illegal, fp_enabled;
  logic [2:0] frm;

  core_csr_file u_csr_file (
      .clk_i,
      .rst_ni,
      .access_i    (unit == UnitCsr),
      .address_i   (m_insn_i[31:20]),
      .op_i        (m_ctrl_i.funct3),
      .source_i    (m_insn_i[19:15]),
      .rs1_i       (m_rs1_i),
      .illegal_o   (csr_illegal),
      .value_o     (csr_value),
      .writes_o    (csr_writes_o),
      .written_o   (csr_written_o),
      .commit_i    (commit),
      .mret_i      (unit == UnitMret),
      .writes_fp_i (m_ctrl_i.rd[5]),
      .computes_fp_i(unit == UnitFp),
      .fp_flags_i,
      .trap_i      (done_o && trap_o),
      .trap_pc_i   (m_pc_i),
      .trap_code_i (cause_o),
      .interrupt_i (interrupt_o),
      .trap_value_i(trap_value_o),
      .has_irq_i   (has_irq),
      .mip_i       (mip),
      .time_i,
      .slept_cycles_i,
      .mie_o,
      .status_mie_o,
      .mtvec_o     (mtvec),
      .mepc_o      (mepc),
      .fp_enabled_o(fp_enabled),
      .frm_o       (frm)
  );

  localparam logic [2:0] RoundLast = 3'd4, RoundDynamic = 3'd7;
  assign fp_rm_o  = m_ctrl_i.funct3 == RoundDynamic ? frm : m_ctrl_i.funct3;
  assign fp_req_o = start && unit == UnitFp;

  logic redirects;

  always_comb begin
    trap_o = m_ctrl_i.is_float && (!fp_enabled || (m_ctrl_i.rounds && fp_rm_o > RoundLast));
    cause_o = CauseIllegal;
    trap_value_o = xlen_t'(m_insn_i);
    next_pc_o = m_next_pc_i;
    redirects = overwrites_code_i;
    unique case (unit)
      UnitIllegal: trap_o = 1'b1;
      UnitCsr: trap_o = csr_illegal;
      UnitEcall: begin
        trap_o = !semihosting_o;
        cause_o = CauseEcall;
        trap_value_o = '0;
        redirects = 1'b1;
      end
      UnitEbreak: begin
        trap_o = !semihosting_o;
        cause_o = CauseBreakpoint;
        trap_value_o = m_pc_i;
        redirects = 1'b1;  // A host call writes a0, and may write code.
      end
      UnitLr, UnitSc, UnitAmo: begin
        trap_o = m_result_i[1:0] != '0 || (m_ctrl_i.funct3[0] && m_result_i[2]);
        cause_o = unit == UnitLr ? CauseLoadMisaligned : CauseStoreMisaligned;
        trap_value_o = m_result_i;
      end
      UnitMret: begin
        next_pc_o = mepc;
        redirects = 1'b1;
      end
      UnitFenceI: redirects = 1'b1;
      default: ;
    endcase
    if (interrupt_o) begin
      trap_o = 1'b1;
      cause_o = interrupt_code;
      trap_value_o = '0;
    end
    if (trap_o) begin
      next_pc_o = mtvec & ~64'h3;
      if (interrupt_o && mtvec[0]) next_pc_o += xlen_t'({interrupt_code, 2'b00});
      redirects = 1'b1;
    end
  end

  always_comb begin
    if (!start) done_o = allowed;
    else if (unit == UnitDivide) done_o = divide_done;
    else if (unit == UnitFp) done_o = fp_ready_i;
    else if (semihosting_o) done_o = host_ready_i && !host_denied_i;
    else done_o = access_done && !sleep_o;
  end

  assign stall_o = valid && !done_o;
  assign flush_o = redirects && done_o;

  function automatic xlen_t extend_load();
    if (m_ctrl_i.is_float && !m_ctrl_i.funct3[0]) return {32'hffff_ffff, loaded_o[31:0]};
    unique case (m_ctrl_i.funct3)
      3'b000:  return xlen_t'($signed(loaded_o[7:0]));
      3'b001:  return xlen_t'($signed(loaded_o[15:0]));
      3'b010:  return sext32(loaded_o[31:0]);
      default: return loaded_o;  // The port fills the upper bytes with zeros.
    endcase
  endfunction

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      w_rd_o    <= RegA0 + 6'd1;
      w_value_o <= boot_a1_i;
    end else if (commit) begin
      w_rd_o <= semihosting_o ? RegA0 : m_ctrl_i.rd;
      unique case (unit)
        UnitLoad, UnitLr, UnitAmo: w_value_o <= extend_load();
        UnitSc: w_value_o <= writes_o ? 64'd0 : 64'd1;
        UnitMultiply: w_value_o <= product;
        UnitDivide: w_value_o <= quotient;
        UnitFp: w_value_o <= fp_result_i;
        UnitCsr: w_value_o <= csr_value;
        UnitEbreak, UnitEcall: w_value_o <= host_result_i;
        default: w_value_o <= m_result_i;
      endcase
    end
  end

  NoAccessBeforeGate_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      data_req_o || fp_req_o || host_req_o |-> allowed);

endmodule
