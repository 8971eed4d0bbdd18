pumpsim_library(host
  SOURCES host.cpp htif.cpp semihosting.cpp host_folder.cpp real_environment.cpp refusal.cpp
    linux/address_space.cpp linux/call.cpp linux/call_names.cpp linux/clocks.cpp linux/files.cpp
    linux/initial_stack.cpp linux/linux_host.cpp linux/paths.cpp linux/signals.cpp
  USES pumpsim_isa)
pumpsim_test(host SOURCES test/host_test.cpp USES pumpsim_host pumpsim_memory)
