find_package(Python3 REQUIRED COMPONENTS Interpreter)

function(pumpsim_release_test name release file)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${file} -v ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 ENVIRONMENT
    "PUMPSIM_RELEASE=${release};PUMPSIM_BUILD_DIR=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER}")
endfunction()

# Each folder that scripts/record_release.py wrote is one release.
file(GLOB records CONFIGURE_DEPENDS */interface.jsonl)
foreach(record IN LISTS records)
  cmake_path(GET record PARENT_PATH folder)
  cmake_path(GET folder FILENAME release)
  pumpsim_release_test(Release.${release}.StoredFiles ${release} stored_files_test.py)
  pumpsim_release_test(Release.${release}.Extensions ${release} extensions_test.py)
  pumpsim_release_test(Release.${release}.Headers ${release} interface_test.py Headers)
  pumpsim_release_test(Release.${release}.Programs ${release} interface_test.py Programs)
endforeach()

pumpsim_release_test(Release.Planted a80cdff planted_test.py)
