# The sanitizer build. The flags travel with the target pumpsim_sanitizers, which every library and
# test links, so they also reach a project that is built against the installed package.

option(PUMPSIM_SANITIZE "Stop at the first memory error or undefined behaviour" OFF)
if(NOT PUMPSIM_SANITIZE)
  return()
endif()

set(CMAKE_CXX_FLAGS_RELEASE "-O1")
# GCC's flow warnings misfire on instrumented code. The ordinary build checks them.
set(PUMPSIM_WARNINGS -w)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_library(pumpsim_sanitizers STATIC ${CMAKE_CURRENT_LIST_DIR}/sanitizer_support.cpp)
target_compile_options(pumpsim_sanitizers PUBLIC ${sanitizers} -fno-omit-frame-pointer)
# Sanitizers turn --as-needed off, and libsystemc then wants an sc_main from every test.
target_link_options(pumpsim_sanitizers
  INTERFACE ${sanitizers} LINKER:--as-needed,--undefined=pumpsim_sanitizer_support)
set(PUMPSIM_SANITIZERS pumpsim_sanitizers)
