pumpsim_library(isa
  SOURCES registers.cpp instruction.cpp compressed.cpp disassemble.cpp csr_file.cpp fpu.cpp hart.cpp
  USES pumpsim_base)
