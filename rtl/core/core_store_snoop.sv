// Finds a store into an instruction that is already in the pipeline. It compares whole 8-byte
// granules, because the tag unit may zero the rest of a granule that is stored to.
module core_store_snoop
  import core_pkg::*;
(
    input  logic        store_i,
    input  xlen_t       address_i,
    input  logic  [1:0] size_i,     // Log2 of the bytes.
    input  xlen_t       f_pc_i,
    input  xlen_t       d_pc_i,
    input  xlen_t       x_pc_i,
    input  logic        d_valid_i,
    input  logic        x_valid_i,
    output logic        hit_o
);

  // An instruction counts as four bytes, so it can start up to two bytes before the granule.
  function automatic logic overlaps(xlen_t pc);
    logic straddles = {1'b0, address_i[2:0]} + (4'd1 << size_i) > 4'd8;
    return pc + 64'd2 - {address_i[63:3], 3'b0} < (straddles ? 64'd18 : 64'd10);
  endfunction

  always_comb begin
    hit_o = 1'b0;
    if (store_i) begin
      hit_o = overlaps(f_pc_i) || (d_valid_i && overlaps(d_pc_i)) ||
          (x_valid_i && overlaps(x_pc_i));
    end
  end

endmodule
