pumpsim_test(planted_tags SYSTEMC SOURCES planted_tags_test.cpp USES pumpsim_campaign)
