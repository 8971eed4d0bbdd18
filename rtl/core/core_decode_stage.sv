// Decodes, reads the registers, and holds back an instruction whose operand is not ready.
module core_decode_stage
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input logic         d_valid_i,
    input xlen_t        d_pc_i,
    input logic  [31:0] d_insn_i,

    input  logic stall_i,
    input  logic kill_i,
    output logic interlock_o,

    output xlen_t return_target_o,

    input reg_t  w_rd_i,
    input xlen_t w_value_i,

    output ctrl_t        x_ctrl_o,
    output xlen_t        x_pc_o,
    output logic  [31:0] x_insn_o,
    output logic  [31:0] x_imm_o,
    output xlen_t        x_rs1_o,
    output xlen_t        x_rs2_o,
    output xlen_t        x_rs3_o
);

  logic [31:0] expanded, imm;
  ctrl_t ctrl;
  logic  advance;

  core_expander u_expander (
      .insn_i(d_insn_i),
      .insn_o(expanded)
  );

  core_decoder u_decoder (
      .insn_i      (expanded),
      .compressed_i(d_insn_i[1:0] != 2'b11),
      .ctrl_o      (ctrl),
      .imm_o       (imm)
  );

  core_register_file u_register_file (
      .clk_i,
      .rst_ni,
      .read_i     (!stall_i),
      .rs1_i      (ctrl.rs1),
      .rs2_i      (ctrl.rs2),
      .rs3_i      (ctrl.rs3),
      .rs1_value_o(x_rs1_o),
      .rs2_value_o(x_rs2_o),
      .rs3_value_o(x_rs3_o),
      .rd_i       (w_rd_i),
      .rd_value_i (w_value_i)
  );

  core_return_stack u_return_stack (
      .clk_i,
      .rst_ni,
      .call_i   (d_valid_i && is_call(ctrl.unit, ctrl.rd)),
      .return_i (d_valid_i && is_return(ctrl.unit, ctrl.rd, ctrl.rs1)),
      .link_i   (pc_after(d_pc_i, ctrl.compressed)),
      .advance_i(advance),
      .top_o    (return_target_o)
  );

  always_comb begin
    interlock_o = 1'b0;
    if (d_valid_i && has_late_result(x_ctrl_o.unit) && x_ctrl_o.rd != RegZero) begin
      interlock_o = x_ctrl_o.rd == ctrl.rs1 || x_ctrl_o.rd == ctrl.rs2 || x_ctrl_o.rd == ctrl.rs3;
    end
  end

  assign advance = d_valid_i && !stall_i && !kill_i && !interlock_o;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      x_ctrl_o <= '0;
    end else if (!stall_i) begin
      x_ctrl_o <= advance ? ctrl : '0;
      x_pc_o   <= d_pc_i;
      x_insn_o <= d_insn_i;
      x_imm_o  <= imm;
    end
  end

endmodule
