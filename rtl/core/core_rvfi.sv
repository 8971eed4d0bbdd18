// Reports, in its write-back cycle, each instruction that commits, traps or is denied, on the
// RISC-V Formal Interface. Nothing in the core depends on it.
module core_rvfi
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    // The memory stage.
    input logic          done_i,
    input logic          denied_i,
    input reg_t          rs1_i,
    input reg_t          rs2_i,
    input xlen_t         rs1_value_i,
    input xlen_t         rs2_value_i,
    input xlen_t         pc_i,
    input xlen_t         next_pc_i,
    input logic   [31:0] insn_i,
    input unit_e         unit_i,
    input logic          trap_i,
    input logic          interrupt_i,
    input logic   [ 3:0] cause_i,
    input xlen_t         trap_value_i,
    input logic          reads_i,
    input logic          writes_i,
    input logic   [ 1:0] size_i,
    input xlen_t         address_i,
    input xlen_t         loaded_i,
    input xlen_t         stored_i,
    input logic          csr_writes_i,
    input xlen_t         csr_written_i,
    input logic   [ 4:0] fp_flags_i,

    input reg_t  w_rd_i,
    input xlen_t w_value_i,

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

  assign rvfi_mode = 2'd3;
  assign rvfi_ixl = 2'd2;

  assign rvfi_ext_rd_addr = rvfi_trap || rvfi_halt ? RegZero : w_rd_i;
  assign rvfi_ext_rd_wdata = rvfi_ext_rd_addr == RegZero ? '0 : w_value_i;
  assign rvfi_rd_addr = rvfi_ext_rd_addr[5] ? '0 : rvfi_ext_rd_addr[4:0];
  assign rvfi_rd_wdata = rvfi_ext_rd_addr[5] ? '0 : rvfi_ext_rd_wdata;

  always_ff @(posedge clk_i) begin
    rvfi_valid <= rst_ni && (done_i || denied_i);
    if (!rst_ni) begin
      rvfi_order <= '1;
      rvfi_trap  <= 1'b0;
    end else if (done_i || denied_i) begin
      rvfi_order           <= rvfi_order + 64'd1;
      rvfi_insn            <= insn_i;
      rvfi_trap            <= trap_i;
      rvfi_halt            <= denied_i;
      rvfi_intr            <= rvfi_trap;
      rvfi_rs1_addr        <= rs1_i[5] ? '0 : rs1_i[4:0];
      rvfi_rs2_addr        <= rs2_i[5] ? '0 : rs2_i[4:0];
      rvfi_rs1_rdata       <= rs1_i[5] ? '0 : rs1_value_i;
      rvfi_rs2_rdata       <= rs2_i[5] ? '0 : rs2_value_i;
      rvfi_pc_rdata        <= pc_i;
      rvfi_pc_wdata        <= next_pc_i;
      rvfi_mem_addr        <= '0;
      rvfi_mem_rmask       <= '0;
      rvfi_mem_wmask       <= '0;
      rvfi_ext_csr_addr    <= '0;
      rvfi_ext_csr_wdata   <= '0;
      rvfi_ext_fflags      <= '0;
      rvfi_ext_interrupt   <= interrupt_i;
      rvfi_ext_trap_cause  <= '0;
      rvfi_ext_trap_value  <= '0;
      rvfi_ext_semihosting <= 1'b0;

      if (trap_i) begin
        rvfi_ext_trap_cause <= cause_i;
        rvfi_ext_trap_value <= trap_value_i;
      end else if (done_i && has_late_result(unit_i)) begin
        if (reads_i || writes_i || unit_i == UnitSc) begin
          automatic logic [7:0] mask = ~(8'hff << (4'd1 << size_i));
          rvfi_mem_addr  <= address_i;
          rvfi_mem_rmask <= reads_i ? mask : '0;
          rvfi_mem_wmask <= writes_i ? mask : '0;
          rvfi_mem_rdata <= loaded_i;
          rvfi_mem_wdata <= stored_i;
        end
        if (csr_writes_i) begin
          rvfi_ext_csr_addr  <= insn_i[31:20];
          rvfi_ext_csr_wdata <= csr_written_i;
        end
        if (unit_i == UnitFp) rvfi_ext_fflags <= fp_flags_i;
        rvfi_ext_semihosting <= unit_i inside {UnitEbreak, UnitEcall};
      end
    end
  end

endmodule
