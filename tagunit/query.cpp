#include "pumpsim/tagunit/query.hpp"

namespace pumpsim {

const OpgroupInfo& info(Opgroup group) {
  using Inputs = std::array<std::string_view, input::kTagCount>;
  constexpr Inputs kOperands = {"pc", "rs1", "rs2", "rs3", ""};
  constexpr Inputs kAccess = {"pc", "rs1", "rs2", "rs3", "mem"};
  constexpr Inputs kSlot = {"pc", "", "link", "next", "mem"};
  constexpr Inputs kRegister = {"pc", "reg", "link", "next", ""};
  static constexpr std::array<OpgroupInfo, kOpgroupCount> kTable = {{
      {"compute", kOperands, "rd"},
      {"move", kOperands, "rd"},
      {"branch", kOperands, "rd"},
      {"jump", kOperands, "rd"},
      {"load", kAccess, "rd"},
      {"store", kAccess, "rd", true},
      {"atomic", kAccess, "rd"},
      {"csr", kOperands, "rd"},
      {"system", kOperands, "rd"},
      {"host_call", kOperands, "rd"},
      {"call", kOperands, "rd"},
      {"tailcall", {"pc", "rs1", "link", "", ""}, "link"},
      {"return", kOperands, "rd"},
      {"resize", kOperands, "rd"},
      {"set_sp", kOperands, "rd"},
      {"stray_fetch", kAccess, "rd"},
      {"host_read", kAccess, "rd"},
      {"host_write", kAccess, "rd", true},
      {"alloc_slot", kSlot, "", true},
      {"realloc_slot", kSlot, "", true},
      {"alloc_public", kSlot, "", true},
      {"dealloc_slot", kSlot, "", true},
      {"dealloc_public", kSlot, "", true},
      {"pass_slot", kSlot, "", true},
      {"drop_slot", kSlot, "", true},
      {"return_slot", kSlot, "", true},
      {"publish_slot", kSlot, "", true},
      {"unpublish_slot", kSlot, "", true},
      {"pass_reg", kRegister, "reg"},
      {"return_reg", kRegister, "reg"},
      {"clear_reg", kRegister, "reg"},
  }};
  return kTable[static_cast<unsigned>(group)];
}

}  // namespace pumpsim
