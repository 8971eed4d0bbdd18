pumpsim_library(devices SOURCES device_tree.cpp uart.cpp virt_board.cpp USES pumpsim_core)
