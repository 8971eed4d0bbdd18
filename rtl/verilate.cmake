# Verilator's own verilate() runs at configure time and compiles a dozen files and the run-time
# library for each model. This runs at build time and gives one file per model.

find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

add_library(pumpsim_verilator_runtime STATIC ${CMAKE_CURRENT_BINARY_DIR}/verilator_runtime.cpp)
file(CONFIGURE OUTPUT verilator_runtime.cpp CONTENT [[
#include <verilated.cpp>
#include <verilated_threads.cpp>
]])
target_sources(pumpsim_verilator_runtime PRIVATE
  ${VERILATOR_ROOT}/include/verilated_vcd_c.cpp ${CMAKE_CURRENT_LIST_DIR}/fst_writer.cpp)
target_include_directories(pumpsim_verilator_runtime PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_LIST_DIR}>)
target_include_directories(pumpsim_verilator_runtime SYSTEM PUBLIC
  $<BUILD_INTERFACE:${VERILATOR_ROOT}/include> $<BUILD_INTERFACE:${VERILATOR_ROOT}/include/vltstd>)
target_compile_definitions(pumpsim_verilator_runtime PUBLIC VL_TIME_CONTEXT)
target_compile_options(pumpsim_verilator_runtime PRIVATE -O1 -w)
target_link_libraries(pumpsim_verilator_runtime PUBLIC Threads::Threads ZLIB::ZLIB)

# pumpsim_verilate(NAME [ONE_CLOCK] TOP module CLASS name SOURCES ... ARGS ... FLAGS ...) makes the
# library pumpsim_NAME, with the header CLASS.h. ARGS go to Verilator and FLAGS to the C++ compiler.
# ONE_CLOCK adds the functions of clocking.hpp, for a design whose only event is a rise of clk_i.
function(pumpsim_verilate name)
  cmake_parse_arguments(ARG "ONE_CLOCK" "TOP;CLASS" "SOURCES;ARGS;FLAGS" ${ARGN})
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
  if(ARG_ONE_CLOCK)
    set(clocking ${folder}_clocking.inc)
    configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/clocking.cpp.in ${clocking} @ONLY)
  endif()
  add_custom_command(OUTPUT ${folder}.cpp ${folder}/${ARG_CLASS}.h
    COMMAND ${CMAKE_COMMAND} -E rm -rf ${folder}
    COMMAND ${VERILATOR_BIN} --cc -Wall -O3 --x-assign fast --x-initial fast --output-split 0
      --top ${ARG_TOP} --prefix ${ARG_CLASS} --Mdir ${folder} ${ARG_ARGS} ${ARG_SOURCES}
    COMMAND sh -c "cat \"$0\"/*.cpp \"$@\" > \"$0.cpp\"" ${folder} ${clocking}
    DEPENDS ${ARG_SOURCES} ${clocking}
    COMMENT "Verilating ${name}"
    VERBATIM)
  add_library(pumpsim_${name} STATIC ${folder}.cpp)
  target_include_directories(pumpsim_${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${folder}>)
  target_compile_options(pumpsim_${name} PRIVATE -w ${ARG_FLAGS})
  target_link_libraries(pumpsim_${name} PUBLIC pumpsim_verilator_runtime)
  set_target_properties(pumpsim_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()
