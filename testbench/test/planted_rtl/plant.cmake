# cmake -DSOURCES=... -DOUT=folder -P plant.cmake copies the core and plants bugs in the copy.
# A bug is dormant unless PUMPSIM_PLANTED_BUG names it.

file(REMOVE_RECURSE ${OUT})
file(COPY ${SOURCES} DESTINATION ${OUT} NO_SOURCE_PERMISSIONS)

function(substitute module original replacement)
  file(READ ${OUT}/core_${module}.sv text)
  string(FIND "${text}" "${original}" first)
  string(FIND "${text}" "${original}" last REVERSE)
  if(first EQUAL -1 OR NOT first EQUAL last)
    message(FATAL_ERROR "core_${module}.sv does not have exactly one \"${original}\"")
  endif()
  string(REPLACE "${original}" "${replacement}" text "${text}")
  file(WRITE ${OUT}/core_${module}.sv "${text}")
endfunction()

# In `module`, the expression `correct` becomes `wrong`.
function(plant name module correct wrong)
  substitute(${module} "${correct}" "(planted(\"${name}\") ? (${wrong}) : (${correct}))")
endfunction()

substitute(pkg "endpackage" "import \"DPI-C\" pure function bit planted(string name);\nendpackage")

plant(no_memory_forward execute_stage "r == m_ctrl_o.rd" "1'b0")
plant(no_write_back_forward execute_stage "r == w_rd_i" "1'b0")
plant(no_register_bypass register_file "r == rd_i" "1'b0")
plant(no_interlock decode_stage "has_late_result(x_ctrl_o.unit)" "1'b0")
plant(missed_branch_flush top "flush || mispredict" "flush")
plant(missed_store_flush store_snoop "x_valid_i && overlaps(x_pc_i)" "1'b0")
plant(store_escapes_gate load_store_unit "start_i && (reads_o || writes_o)"
  "(start_i && reads_o) || (writes_o && data_we_o)")
plant(sc_ignores_address load_store_unit "reservation_q == address_i" "1'b1")
plant(remainder_loses_sign divider "!unsigned_i && a[63]" "1'b0")
plant(divide_never_ends divider "steps_q - 6'd1" "steps_q")
plant(mulhsu_is_signed multiplier "b_i[63] && op_i == Mulh" "b_i[63] && op_i != Mulhu")
plant(fflags_overwritten csr_file "fflags_q | fp_flags_i" "fp_flags_i")
