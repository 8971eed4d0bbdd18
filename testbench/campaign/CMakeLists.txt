pumpsim_library(campaign SOURCES parallel.cpp USES pumpsim_report)
