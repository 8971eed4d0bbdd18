#pragma once

namespace pumpsim {

/// The errno of the first write that has failed in Verilator's FST writer since the last call, or
/// zero. The writer itself checks none of them.
int take_fst_write_error();

}  // namespace pumpsim
