// The integer and FP registers, with three read ports that see the write of the same cycle.
module core_register_file
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input  logic  read_i,
    input  reg_t  rs1_i,
    input  reg_t  rs2_i,
    input  reg_t  rs3_i,
    // From the cycle after read_i.
    output xlen_t rs1_value_o,
    output xlen_t rs2_value_o,
    output xlen_t rs3_value_o,

    input reg_t  rd_i,
    input xlen_t rd_value_i
);

  xlen_t values_q[64];

  // A register reads as zero until written, so the array can be a RAM with no reset.
  logic [63:0] written_q;

  function automatic xlen_t value_of(reg_t r);
    if (r == RegZero) return '0;
    if (r == rd_i) return rd_value_i;
    return written_q[r] ? values_q[r] : '0;
  endfunction

  always_ff @(posedge clk_i) begin
    if (read_i) begin
      rs1_value_o <= value_of(rs1_i);
      rs2_value_o <= value_of(rs2_i);
      rs3_value_o <= value_of(rs3_i);
    end
    values_q[rd_i] <= rd_value_i;
    written_q <= rst_ni ? written_q | 64'b1 << rd_i : '0;
  end

endmodule
