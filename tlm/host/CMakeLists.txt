pumpsim_library(host
  SOURCES host.cpp htif.cpp semihosting.cpp host_folder.cpp real_environment.cpp
  USES pumpsim_isa)
pumpsim_test(host SOURCES test/host_test.cpp USES pumpsim_host pumpsim_memory)
