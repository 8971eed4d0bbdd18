// A five-stage in-order RV64GC machine-mode core with a commit gate. A signal named f_, d_, x_, m_
// or w_ belongs to the instruction in the fetch, decode, execute, memory or write-back stage.
//
// On every port a request stays up, unchanged, until its ready, which may come in the same cycle.
// Reset is synchronous and takes one cycle.
module core_top
  import core_pkg::*;
(
    input logic  clk_i,
    input logic  rst_ni,
    input xlen_t boot_addr_i,
    input xlen_t boot_a1_i,    // The other registers start as zero.

    // has_irq_i is read at reset. Without it, wfi does not wait, mtvec has no vectored mode, and
    // the time CSR counts cycles.
    input  logic        has_irq_i,
    input  logic  [2:0] irq_i,          // Levels: {external, timer, software}, as is mie_o.
    input  xlen_t       time_i,
    output logic  [2:0] mie_o,
    output logic        status_mie_o,
    // While a wfi sleeps the clock may be stopped. Its next edge says for how long, for mcycle.
    output logic        sleep_o,
    input  xlen_t       slept_cycles_i,

    // Four bytes from any even address.
    output logic         fetch_req_o,
    output xlen_t        fetch_addr_o,
    input  logic         fetch_ready_i,
    input  logic  [31:0] fetch_rdata_i,

    // The commit gate: may this instruction take effect?
    output logic         gate_req_o,
    output xlen_t        gate_pc_o,
    output xlen_t        gate_next_pc_o,
    output logic  [31:0] gate_insn_o,
    output xlen_t        gate_result_o,       // The ALU's result, or the address of an access.
    output logic         gate_trap_o,
    output logic         gate_interrupt_o,    // The trap is an interrupt.
    output logic         gate_semihosting_o,
    input  logic         gate_ready_i,
    input  logic         gate_allow_i,
    // With a refusal: fetch it again, and read zero for these of {rs3, rs2, rs1}.
    input  logic  [ 2:0] gate_zero_i,
    output logic         gate_redo_o,         // This is that second time.

    // 2^size bytes at any alignment, in the low end of the data. A read is zero above them.
    output logic        data_req_o,
    output logic        data_we_o,
    output logic  [1:0] data_size_o,
    output xlen_t       data_addr_o,
    output xlen_t       data_wdata_o,
    input  logic        data_ready_i,
    input  xlen_t       data_rdata_i,

    // FP arithmetic for gate_insn_o.
    output logic        fp_req_o,
    output logic  [2:0] fp_rm_o,
    output xlen_t       fp_rs1_o,
    output xlen_t       fp_rs2_o,
    output xlen_t       fp_rs3_o,
    input  logic        fp_ready_i,
    input  xlen_t       fp_result_i,
    input  logic  [4:0] fp_flags_i,

    // Semihosting: the host claims the ebreak at gate_pc_o at once, and serves it after the gate.
    // With host_ecall_i, which holds for a whole run, it serves every ecall too.
    output logic  host_probe_o,
    input  logic  host_claim_i,
    input  logic  host_ecall_i,
    output logic  host_req_o,
    input  logic  host_ready_i,
    input  logic  host_denied_i,
    input  xlen_t host_result_i,

    // For pipeline logs: which of {M, X, D} hold an instruction, and which keep it next cycle.
    output logic [2:0] debug_valid_o,
    output logic [2:0] debug_stall_o,

    // rvfi_halt marks a denied instruction.
    output logic         rvfi_valid,
    output logic  [63:0] rvfi_order,
    output logic  [31:0] rvfi_insn,
    output logic         rvfi_trap,
    output logic         rvfi_halt,
    output logic         rvfi_intr,
    output logic  [ 1:0] rvfi_mode,
    output logic  [ 1:0] rvfi_ixl,
    output logic  [ 4:0] rvfi_rs1_addr,
    output logic  [ 4:0] rvfi_rs2_addr,
    output xlen_t        rvfi_rs1_rdata,
    output xlen_t        rvfi_rs2_rdata,
    output logic  [ 4:0] rvfi_rd_addr,
    output xlen_t        rvfi_rd_wdata,
    output xlen_t        rvfi_pc_rdata,
    output xlen_t        rvfi_pc_wdata,
    output xlen_t        rvfi_mem_addr,
    output logic  [ 7:0] rvfi_mem_rmask,
    output logic  [ 7:0] rvfi_mem_wmask,
    output xlen_t        rvfi_mem_rdata,
    output xlen_t        rvfi_mem_wdata,
    // Extras, zero where they do not apply. rd covers the FP registers too.
    output reg_t         rvfi_ext_rd_addr,
    output xlen_t        rvfi_ext_rd_wdata,
    output logic  [11:0] rvfi_ext_csr_addr,
    output xlen_t        rvfi_ext_csr_wdata,
    output logic  [ 4:0] rvfi_ext_fflags,
    output logic         rvfi_ext_interrupt,
    output logic  [ 3:0] rvfi_ext_trap_cause,
    output xlen_t        rvfi_ext_trap_value,
    output logic         rvfi_ext_semihosting
);

  xlen_t f_pc, d_pc, x_pc, m_pc;
  logic [31:0] d_insn, x_insn, m_insn, x_imm;
  logic d_valid, x_valid;
  ctrl_t x_decoded, x_ctrl, m_ctrl;
  xlen_t x_rs1, x_rs2, x_rs3, m_rs1, m_rs2, m_rs3;
  xlen_t x_next_pc, m_next_pc, m_result, w_value;
  reg_t w_rd;

  logic stall, interlock, flush, mispredict, redo;
  logic predict_taken, predict_return, x_resolved, x_taken;
  xlen_t buffer_target, return_target;

  logic m_stall, m_flush, m_done, m_denied, m_reads, m_writes, m_overwrites_code, m_csr_writes;
  xlen_t m_loaded, m_trap_value, m_csr_written;
  logic [3:0] m_cause;

  assign x_valid = x_ctrl.unit != UnitNone;

  assign stall = m_stall && !redo;
  assign flush = m_flush || redo;

  assign gate_pc_o = m_pc;
  assign gate_insn_o = m_insn;
  assign gate_result_o = m_result;
  assign fp_rs1_o = m_rs1;
  assign fp_rs2_o = m_rs2;
  assign fp_rs3_o = m_rs3;
  assign debug_valid_o = {m_ctrl.unit != UnitNone, x_valid, d_valid};
  assign debug_stall_o = {stall, stall, stall || interlock};

  core_target_buffer u_target_buffer (
      .clk_i,
      .rst_ni,
      .pc_i              (f_pc),
      .taken_o           (predict_taken),
      .is_return_o       (predict_return),
      .target_o          (buffer_target),
      .update_i          (x_resolved),
      .update_pc_i       (x_pc),
      .update_taken_i    (x_taken),
      .update_is_return_i(is_return(x_ctrl.unit, x_ctrl.rd, x_ctrl.rs1)),
      .update_target_i   (x_next_pc)
  );

  core_fetch_stage u_fetch_stage (
      .clk_i,
      .rst_ni,
      .boot_addr_i,
      .fetch_req_o,
      .fetch_addr_o,
      .fetch_ready_i,
      .fetch_rdata_i,
      .pc_o            (f_pc),
      .predict_taken_i (predict_taken),
      .predict_target_i(predict_return ? return_target : buffer_target),
      .stall_i         (stall || interlock),
      .flush_i         (flush),
      .flush_pc_i      (redo ? m_pc : gate_next_pc_o),
      .mispredict_i    (mispredict),
      .mispredict_pc_i (x_next_pc),
      .d_valid_o       (d_valid),
      .d_pc_o          (d_pc),
      .d_insn_o        (d_insn)
  );

  core_decode_stage u_decode_stage (
      .clk_i,
      .rst_ni,
      .d_valid_i      (d_valid),
      .d_pc_i         (d_pc),
      .d_insn_i       (d_insn),
      .stall_i        (stall),
      .kill_i         (flush || mispredict),
      .interlock_o    (interlock),
      .return_target_o(return_target),
      .w_rd_i         (w_rd),
      .w_value_i      (w_value),
      .x_ctrl_o       (x_decoded),
      .x_pc_o         (x_pc),
      .x_insn_o       (x_insn),
      .x_imm_o        (x_imm),
      .x_rs1_o        (x_rs1),
      .x_rs2_o        (x_rs2),
      .x_rs3_o        (x_rs3)
  );

  core_redo u_redo (
      .clk_i,
      .rst_ni,
      .refused_i(gate_req_o && gate_ready_i && !gate_allow_i && !gate_trap_o),
      .zero_i   (gate_zero_i),
      .redo_o   (redo),
      .pending_o(gate_redo_o),
      .m_valid_i(m_ctrl.unit != UnitNone),
      .m_done_i (m_done),
      .x_ctrl_i (x_decoded),
      .x_ctrl_o (x_ctrl)
  );

  core_execute_stage u_execute_stage (
      .clk_i,
      .rst_ni,
      .x_ctrl_i      (x_ctrl),
      .x_pc_i        (x_pc),
      .x_insn_i      (x_insn),
      .x_imm_i       (x_imm),
      .x_rs1_i       (x_rs1),
      .x_rs2_i       (x_rs2),
      .x_rs3_i       (x_rs3),
      .w_rd_i        (w_rd),
      .w_value_i     (w_value),
      .stall_i       (stall),
      .flush_i       (flush),
      .predicted_pc_i(d_valid ? d_pc : f_pc),
      .next_pc_o     (x_next_pc),
      .taken_o       (x_taken),
      .resolved_o    (x_resolved),
      .mispredict_o  (mispredict),
      .m_ctrl_o      (m_ctrl),
      .m_pc_o        (m_pc),
      .m_next_pc_o   (m_next_pc),
      .m_insn_o      (m_insn),
      .m_result_o    (m_result),
      .m_rs1_o       (m_rs1),
      .m_rs2_o       (m_rs2),
      .m_rs3_o       (m_rs3)
  );

  core_store_snoop u_store_snoop (
      .store_i  (m_writes),
      .address_i(m_result),
      .size_i   (data_size_o),
      .f_pc_i   (f_pc),
      .d_pc_i   (d_pc),
      .x_pc_i   (x_pc),
      .d_valid_i(d_valid),
      .x_valid_i(x_valid),
      .hit_o    (m_overwrites_code)
  );

  core_memory_stage u_memory_stage (
      .clk_i,
      .rst_ni,
      .boot_a1_i,
      .m_ctrl_i         (m_ctrl),
      .m_pc_i           (m_pc),
      .m_next_pc_i      (m_next_pc),
      .m_insn_i         (m_insn),
      .m_result_i       (m_result),
      .m_rs1_i          (m_rs1),
      .m_rs2_i          (m_rs2),
      .stall_o          (m_stall),
      .flush_o          (m_flush),
      .next_pc_o        (gate_next_pc_o),
      .writes_o         (m_writes),
      .overwrites_code_i(m_overwrites_code),
      .gate_req_o,
      .gate_ready_i,
      .gate_allow_i,
      .redo_i           (redo),
      .redo_pending_i   (gate_redo_o),
      .data_req_o,
      .data_we_o,
      .data_size_o,
      .data_addr_o,
      .data_wdata_o,
      .data_ready_i,
      .data_rdata_i,
      .fp_req_o,
      .fp_rm_o,
      .fp_ready_i,
      .fp_result_i,
      .fp_flags_i,
      .host_probe_o,
      .host_claim_i,
      .host_ecall_i,
      .host_req_o,
      .host_ready_i,
      .host_denied_i,
      .host_result_i,
      .has_irq_i,
      .irq_i,
      .time_i,
      .mie_o,
      .status_mie_o,
      .sleep_o,
      .slept_cycles_i,
      .done_o           (m_done),
      .denied_o         (m_denied),
      .trap_o           (gate_trap_o),
      .interrupt_o      (gate_interrupt_o),
      .cause_o          (m_cause),
      .trap_value_o     (m_trap_value),
      .semihosting_o    (gate_semihosting_o),
      .reads_o          (m_reads),
      .loaded_o         (m_loaded),
      .csr_writes_o     (m_csr_writes),
      .csr_written_o    (m_csr_written),
      .w_rd_o           (w_rd),
      .w_value_o        (w_value)
  );

  core_rvfi u_rvfi (
      .clk_i,
      .rst_ni,
      .done_i       (m_done),
      .denied_i     (m_denied),
      .rs1_i        (m_ctrl.rs1),
      .rs2_i        (m_ctrl.rs2),
      .rs1_value_i  (m_rs1),
      .rs2_value_i  (m_rs2),
      .pc_i         (m_pc),
      .next_pc_i    (gate_next_pc_o),
      .insn_i       (m_insn),
      .unit_i       (m_ctrl.unit),
      .trap_i       (gate_trap_o),
      .interrupt_i  (gate_interrupt_o),
      .cause_i      (m_cause),
      .trap_value_i (m_trap_value),
      .reads_i      (m_reads),
      .writes_i     (m_writes),
      .size_i       (data_size_o),
      .address_i    (m_result),
      .loaded_i     (m_loaded),
      .stored_i     (data_wdata_o),
      .csr_writes_i (m_csr_writes),
      .csr_written_i(m_csr_written),
      .fp_flags_i,
      .w_rd_i       (w_rd),
      .w_value_i    (w_value),
      .rvfi_valid,
      .rvfi_order,
      .rvfi_insn,
      .rvfi_trap,
      .rvfi_halt,
      .rvfi_intr,
      .rvfi_mode,
      .rvfi_ixl,
      .rvfi_rs1_addr,
      .rvfi_rs2_addr,
      .rvfi_rs1_rdata,
      .rvfi_rs2_rdata,
      .rvfi_rd_addr,
      .rvfi_rd_wdata,
      .rvfi_pc_rdata,
      .rvfi_pc_wdata,
      .rvfi_mem_addr,
      .rvfi_mem_rmask,
      .rvfi_mem_wmask,
      .rvfi_mem_rdata,
      .rvfi_mem_wdata,
      .rvfi_ext_rd_addr,
      .rvfi_ext_rd_wdata,
      .rvfi_ext_csr_addr,
      .rvfi_ext_csr_wdata,
      .rvfi_ext_fflags,
      .rvfi_ext_interrupt,
      .rvfi_ext_trap_cause,
      .rvfi_ext_trap_value,
      .rvfi_ext_semihosting
  );

endmodule
