pumpsim_library(ir SOURCES builder.cpp folding.cpp interpreter.cpp translator.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  find_path(PUMPSIM_XBYAK_HEADERS xbyak/xbyak.h REQUIRED)
  target_sources(pumpsim_ir PRIVATE allocation.cpp x86_assembler.cpp)
  target_include_directories(pumpsim_ir SYSTEM PRIVATE ${PUMPSIM_XBYAK_HEADERS})
  target_compile_definitions(pumpsim_ir PRIVATE PUMPSIM_HOST_IS_X86_64)
endif()

pumpsim_test(ir SOURCES test/ir_test.cpp USES pumpsim_ir)
