// Forwards operands, computes results and addresses, and checks the predicted next PC.
module core_execute_stage
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input ctrl_t        x_ctrl_i,
    input xlen_t        x_pc_i,
    input logic  [31:0] x_insn_i,
    input logic  [31:0] x_imm_i,
    input xlen_t        x_rs1_i,
    input xlen_t        x_rs2_i,
    input xlen_t        x_rs3_i,

    input reg_t  w_rd_i,
    input xlen_t w_value_i,

    input logic stall_i,
    input logic flush_i,

    input  xlen_t predicted_pc_i,
    output xlen_t next_pc_o,
    output logic  taken_o,
    output logic  resolved_o,      // A branch or jump moves on.
    output logic  mispredict_o,

    output ctrl_t        m_ctrl_o,
    output xlen_t        m_pc_o,
    output xlen_t        m_next_pc_o,
    output logic  [31:0] m_insn_o,
    output xlen_t        m_result_o,   // For a memory access, the address.
    output xlen_t        m_rs1_o,
    output xlen_t        m_rs2_o,
    output xlen_t        m_rs3_o
);

  function automatic xlen_t forward(reg_t r, xlen_t from_file);
    if (r == RegZero) return '0;
    if (r == m_ctrl_o.rd) return m_result_o;
    if (r == w_rd_i) return w_value_i;
    return from_file;
  endfunction

  xlen_t rs1, rs2, imm, operand_b, alu_result, bit_result, result;
  assign rs1 = forward(x_ctrl_i.rs1, x_rs1_i);
  assign rs2 = forward(x_ctrl_i.rs2, x_rs2_i);
  assign imm = sext32(x_imm_i);
  assign operand_b = x_ctrl_i.b_is_imm ? imm : rs2;

  core_alu u_alu (
      .op_i    (x_ctrl_i.alu_op),
      .word_i  (x_ctrl_i.word),
      .a_i     (x_ctrl_i.a_is_pc ? x_pc_i : rs1),
      .b_i     (operand_b),
      .result_o(alu_result)
  );

  core_bit_unit u_bit_unit (
      .op_i    (x_ctrl_i.bit_op),
      .word_i  (x_ctrl_i.word),
      .a_i     (rs1),
      .b_i     (operand_b),
      .result_o(bit_result)
  );

  function automatic logic condition_holds();
    unique case (x_ctrl_i.funct3[2:1])
      2'b10:   return x_ctrl_i.funct3[0] ^ ($signed(rs1) < $signed(rs2));
      2'b11:   return x_ctrl_i.funct3[0] ^ (rs1 < rs2);
      default: return x_ctrl_i.funct3[0] ^ (rs1 == rs2);
    endcase
  endfunction

  logic transfers, wrong_path;

  always_comb begin
    next_pc_o = pc_after(x_pc_i, x_ctrl_i.compressed);
    result = next_pc_o;
    transfers = 1'b0;
    taken_o = 1'b0;
    unique case (x_ctrl_i.unit)
      UnitAlu: result = x_ctrl_i.bit_op == BitNone ? alu_result : bit_result;
      UnitBranch, UnitJal: begin
        transfers = 1'b1;
        taken_o   = x_ctrl_i.unit == UnitJal || condition_holds();
        if (taken_o) next_pc_o = x_pc_i + imm;
      end
      UnitJalr: begin
        transfers = 1'b1;
        taken_o   = 1'b1;
        next_pc_o = (rs1 + imm) & ~64'b1;
      end
      default: result = rs1 + imm;
    endcase
    // Not only branches: rewritten code can leave a stale entry in the target buffer.
    wrong_path = x_ctrl_i.unit != UnitNone && next_pc_o != predicted_pc_i;
  end

  assign resolved_o   = transfers && !stall_i && !flush_i;
  assign mispredict_o = wrong_path && !stall_i;

  always_ff @(posedge clk_i) begin
    if (!rst_ni || flush_i) begin
      m_ctrl_o <= '0;
    end else if (!stall_i) begin
      m_ctrl_o    <= x_ctrl_i;
      m_pc_o      <= x_pc_i;
      m_next_pc_o <= next_pc_o;
      m_insn_o    <= x_insn_i;
      m_result_o  <= result;
      m_rs1_o     <= rs1;
      m_rs2_o     <= rs2;
      m_rs3_o     <= forward(x_ctrl_i.rs3, x_rs3_i);
    end
  end

  LateResultNotForwarded_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      has_late_result(m_ctrl_o.unit) && m_ctrl_o.rd != RegZero
      |-> m_ctrl_o.rd != x_ctrl_i.rs1 && m_ctrl_o.rd != x_ctrl_i.rs2
          && m_ctrl_o.rd != x_ctrl_i.rs3);

endmodule
