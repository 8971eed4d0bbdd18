#pragma once

#include <string>

namespace pumpsim {

/// The flattened device tree of the virt board, with QEMU's names for what pumpsim has of it.
const std::string& virt_device_tree();

}  // namespace pumpsim
