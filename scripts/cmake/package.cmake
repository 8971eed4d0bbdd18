# CPack: the installed tree as a Debian package.

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The pumpsim authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "stack-safety simulator for a tagged RISC-V processor")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "A SystemC co-simulation of a pipelined RV64GC core, a PUMP-style tag unit and a
monitor. It tells whether a stack-safety policy is secure, whether a tag unit
enforces it, and what it costs.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)

# Shared libraries are all that the program needs: Chart.js, for the HTML report, is compiled in.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# To compile programs for the simulated machine.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gcc-riscv64-unknown-elf, picolibc-riscv64-unknown-elf")
# To use the headers and find_package(pumpsim).
set(development g++ cmake make pkg-config libsystemc-dev zlib1g-dev libboost-program-options-dev
  libelf-dev libdw-dev libzstd-dev libfmt-dev nlohmann-json3-dev tao-pegtl-dev)
list(JOIN development ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)

# The package must not depend on the builder's umask.
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

include(CPack)
