// Drives the data port, which takes any alignment. An AMO is a read and then a write.
module core_load_store_unit
  import core_pkg::*;
(
    input logic clk_i,
    input logic rst_ni,

    input unit_e       unit_i,
    input logic  [1:0] size_i,     // Log2 of the bytes.
    input logic  [4:0] amo_op_i,
    input xlen_t       address_i,
    input xlen_t       operand_i,

    input  logic  start_i,   // The commit gate is open.
    output logic  reads_o,
    output logic  writes_o,
    output logic  done_o,
    output xlen_t loaded_o,

    input logic drop_reservation_i,

    output logic        data_req_o,
    output logic        data_we_o,
    output logic  [1:0] data_size_o,
    output xlen_t       data_addr_o,
    output xlen_t       data_wdata_o,
    input  logic        data_ready_i,
    input  xlen_t       data_rdata_i
);

  logic reserved_q, amo_writing_q;
  xlen_t reservation_q, amo_loaded_q;

  function automatic xlen_t amo_result();
    xlen_t old = size_i[0] ? amo_loaded_q : sext32(amo_loaded_q[31:0]);
    xlen_t operand = size_i[0] ? operand_i : sext32(operand_i[31:0]);
    unique case (amo_op_i)
      AmoAdd:  return old + operand;
      AmoXor:  return old ^ operand;
      AmoOr:   return old | operand;
      AmoAnd:  return old & operand;
      AmoMin:  return $signed(old) < $signed(operand) ? old : operand;
      AmoMax:  return $signed(old) < $signed(operand) ? operand : old;
      AmoMinu: return old < operand ? old : operand;
      AmoMaxu: return old < operand ? operand : old;
      default: return operand;
    endcase
  endfunction

  always_comb begin
    reads_o  = 1'b0;
    writes_o = 1'b0;
    unique case (unit_i)
      UnitLoad, UnitLr: reads_o = 1'b1;
      UnitStore: writes_o = 1'b1;
      UnitSc: writes_o = reserved_q && reservation_q == address_i;
      UnitAmo: {reads_o, writes_o} = 2'b11;
      default: ;
    endcase

    data_wdata_o = operand_i;
    if (amo_writing_q) data_wdata_o = amo_result();
  end

  logic last_access;
  assign last_access = !writes_o || data_we_o;

  assign data_req_o = start_i && (reads_o || writes_o);
  assign data_we_o = !reads_o || amo_writing_q;
  assign data_size_o = size_i;
  assign data_addr_o = address_i;

  assign done_o = !(reads_o || writes_o) || (data_ready_i && last_access);
  assign loaded_o = amo_writing_q ? amo_loaded_q : data_rdata_i;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      reserved_q    <= 1'b0;
      amo_writing_q <= 1'b0;
    end else if (drop_reservation_i) begin
      reserved_q <= 1'b0;
    end else if (start_i) begin
      if (unit_i == UnitAmo && data_ready_i) begin
        amo_writing_q <= !amo_writing_q;
        amo_loaded_q  <= data_rdata_i;
      end
      if ((unit_i == UnitLr || unit_i == UnitSc) && done_o) begin
        reserved_q    <= unit_i == UnitLr;
        reservation_q <= address_i;
      end
    end
  end

  AccessHeldUntilReady_A :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      rst_ni && data_req_o && !data_ready_i |=> data_req_o && $stable(data_addr_o));

endmodule
