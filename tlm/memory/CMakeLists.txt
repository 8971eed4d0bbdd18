pumpsim_library(memory
  SOURCES sparse_memory.cpp memory_config.cpp cache.cpp cache_hierarchy.cpp memory_system.cpp
    ../fast_path/direct_caches.cpp
  USES pumpsim_isa pumpsim_systemc)
pumpsim_test(memory SOURCES test/memory_test.cpp USES pumpsim_memory)
