pumpsim_library(isa
  SOURCES registers.cpp instruction.cpp compressed.cpp disassemble.cpp csr_file.cpp fpu.cpp hart.cpp
          absent_extension.cpp csr_names.cpp
  USES pumpsim_base)
pumpsim_test(isa SOURCES test/instruction_test.cpp test/fpu_test.cpp test/hart_test.cpp
  USES pumpsim_isa pumpsim_stimulus)
