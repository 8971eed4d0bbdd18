# Debian builds SystemC as C++17; the define lets C++20 code link against it.
add_library(pumpsim_systemc INTERFACE)
target_link_libraries(pumpsim_systemc INTERFACE PkgConfig::SystemC)
target_compile_definitions(pumpsim_systemc INTERFACE SC_CPLUSPLUS=201703L)

pumpsim_library(base SOURCES base/files.cpp base/output_file.cpp base/suggest.cpp USES fmt::fmt)
pumpsim_test(base SOURCES test/base_test.cpp USES pumpsim_base)

if(BUILD_TESTING)
  pumpsim_library(systemc_test_main SOURCES test/systemc_test_main.cpp
    USES pumpsim_systemc GTest::gtest)
  # Only the SystemC library refers to it, and that is linked later.
  target_link_options(pumpsim_systemc_test_main INTERFACE LINKER:--undefined=sc_main)
endif()

add_subdirectory(isa)
add_subdirectory(bus)
add_subdirectory(memory)
add_subdirectory(host)
add_subdirectory(fast_path/ir)
add_subdirectory(core)
add_subdirectory(devices)
add_subdirectory(stimulus)
add_subdirectory(rtl_core)
