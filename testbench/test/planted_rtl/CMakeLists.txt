# pumpsim_planted is pumpsim with copies of the core and of the lean unit, in which plant.cmake has
# planted bugs.

pumpsim_planted_copies(planted_rtl rtl ${PUMPSIM_CORE_RTL} ${PUMPSIM_LEAN_RTL})
set(planted_lean ${planted_rtl})
list(FILTER planted_lean INCLUDE REGEX "/lean_[a-z_]*.sv$")
list(REMOVE_ITEM planted_rtl ${planted_lean})
pumpsim_verilate(planted_model ONE_CLOCK TOP core_top CLASS Vcore SOURCES ${planted_rtl} FLAGS -O0)
pumpsim_verilate(planted_lean_model ONE_CLOCK TOP lean_unit CLASS Vlean SOURCES ${planted_lean}
  FLAGS -O0)

# The wrappers are compiled again, against the planted models. The linker then has no use for the
# wrappers and the models that pumpsim_cli brings.
list(TRANSFORM PUMPSIM_RTL_CORE_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/tlm/rtl_core/
  OUTPUT_VARIABLE wrapper)
add_library(planted_wrapper OBJECT ${wrapper} ${PROJECT_SOURCE_DIR}/tagunit/lean/rtl_datapath.cpp)
target_link_libraries(planted_wrapper
  PUBLIC pumpsim_planted_model pumpsim_core pumpsim_core_vcd_model pumpsim_core_fst_model
    pumpsim_planted_lean_model pumpsim_tags)
target_compile_options(planted_wrapper PRIVATE -O0)
set_target_properties(planted_wrapper PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_executable(pumpsim_planted planted.cpp ../../cli/main.cpp)
target_link_libraries(pumpsim_planted
  PRIVATE planted_wrapper pumpsim_planted_model pumpsim_planted_lean_model pumpsim_cli)

pumpsim_guest(planted_hazards SOURCES hazards.S
  FLAGS -nostdlib -static -Wl,-Ttext=0x10000,-Tdata=0x20000)
pumpsim_test(planted_rtl SOURCES planted_rtl_test.cpp planted_lean_test.cpp USES fmt::fmt
  GUESTS planted_hazards lean_stress)
add_dependencies(planted_rtl_test pumpsim_planted)
target_compile_definitions(planted_rtl_test PRIVATE
  PUMPSIM_PLANTED_PROGRAM="$<TARGET_FILE:pumpsim_planted>")
