# What find_package(pumpsim) reads.

include(CMakeFindDependencyMacro)
find_dependency(PkgConfig)
pkg_check_modules(SystemC REQUIRED IMPORTED_TARGET systemc)
pkg_check_modules(Elfutils REQUIRED IMPORTED_TARGET libelf libdw)
pkg_check_modules(Zstd REQUIRED IMPORTED_TARGET libzstd)
find_dependency(Boost COMPONENTS program_options)
find_dependency(fmt)
find_dependency(nlohmann_json)
find_dependency(pegtl)
find_dependency(Threads)
find_dependency(ZLIB)

include(${CMAKE_CURRENT_LIST_DIR}/pumpsim-targets.cmake)

# pumpsim_add_program(NAME SOURCE...) builds bin/NAME, a pumpsim with your sc_main. It links the
# shipped policies and configurations to ../share/pumpsim, which is where the program looks.
function(pumpsim_add_program name)
  add_executable(${name} ${ARGN})
  target_compile_features(${name} PRIVATE cxx_std_20)
  target_link_libraries(${name} PRIVATE pumpsim::cli)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/bin)
  file(REAL_PATH ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../../../share/pumpsim data)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/share)
  file(CREATE_LINK ${data} ${CMAKE_CURRENT_BINARY_DIR}/share/pumpsim SYMBOLIC)
endfunction()
