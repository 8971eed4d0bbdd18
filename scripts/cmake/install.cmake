# `cmake --install`: a tree that works wherever it is moved, with a package for find_package.

include(CMakePackageConfigHelpers)

# Adds `target`, and the project's libraries that it links, to the list `libraries`.
function(pumpsim_collect_libraries target)
  if(NOT target MATCHES "^pumpsim_" OR target IN_LIST libraries)
    return()
  endif()
  list(APPEND libraries ${target})
  get_target_property(used ${target} LINK_LIBRARIES)
  foreach(library IN LISTS used)
    pumpsim_collect_libraries(${library})
  endforeach()
  set(libraries ${libraries} PARENT_SCOPE)
endfunction()

set(libraries)
pumpsim_collect_libraries(pumpsim_cli)
foreach(library IN LISTS libraries)
  string(REGEX REPLACE "^pumpsim_" "" name ${library})
  set_target_properties(${library} PROPERTIES EXPORT_NAME ${name})
endforeach()

# The program finds its data at ../share/pumpsim, so these folders are not configurable.
install(TARGETS pumpsim DESTINATION bin)
install(DIRECTORY tagunit/policies tagunit/configs sw/include DESTINATION share/pumpsim)
install(TARGETS ${libraries} EXPORT pumpsim DESTINATION lib/pumpsim INCLUDES DESTINATION include)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
# Installs may run side by side, so each has a folder of its own for the generated headers.
string(CONFIGURE [[
  string(RANDOM LENGTH 12 suffix)
  set(headers "@PROJECT_BINARY_DIR@/headers-${suffix}")
  execute_process(COMMAND_ERROR_IS_FATAL ANY
    COMMAND "@Python3_EXECUTABLE@" "@PROJECT_SOURCE_DIR@/scripts/install_headers.py" "${headers}")
  file(INSTALL "${headers}/" DESTINATION "${CMAKE_INSTALL_PREFIX}/include/pumpsim")
  file(REMOVE_RECURSE "${headers}")
]] install_headers @ONLY)
install(CODE "${install_headers}")

# This attack is all our own code; a C program would carry picolibc's.
install(FILES ${PUMPSIM_GUEST_DIR}/attack_figure2a.elf sw/examples/demo.c
  DESTINATION share/pumpsim/examples)
install(FILES README.md DESTINATION share/doc/pumpsim)
install(DIRECTORY docs DESTINATION share/doc/pumpsim)
install(FILES LICENSE DESTINATION share/doc/pumpsim RENAME copyright)
# The notices of what is compiled into the program. Only Debian keeps them here.
foreach(package libjs-chart.js verilator nlohmann-json3-dev tao-pegtl-dev libxbyak-dev)
  install(FILES /usr/share/doc/${package}/copyright
    DESTINATION share/doc/pumpsim/third-party RENAME ${package}.copyright OPTIONAL)
endforeach()

install(EXPORT pumpsim NAMESPACE pumpsim:: FILE pumpsim-targets.cmake DESTINATION lib/cmake/pumpsim)
write_basic_package_version_file(pumpsim-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES scripts/cmake/pumpsim-config.cmake ${PROJECT_BINARY_DIR}/pumpsim-config-version.cmake
  DESTINATION lib/cmake/pumpsim)
