#include <cstdlib>
#include <systemc>

#include "pumpsim/testbench/cli/commands.hpp"

int sc_main(int argc, char** argv) { return pumpsim::pumpsim_main(argc, argv); }

// SystemC has a main of its own, but it prints a banner first.
int main(int argc, char** argv) {
  setenv("SYSTEMC_DISABLE_COPYRIGHT_MESSAGE", "1", 1);
  return sc_core::sc_elab_and_sim(argc, argv);
}
