# Its parts are a library, so that a program with planted bugs can run the campaign too.
add_library(pumpsim_shortcut_campaign OBJECT assembler.cpp campaign_test.cpp comparison.cpp
  hot_changes.cpp hot_design.cpp hot_functions.cpp hot_generator.cpp hot_statements.cpp)
target_link_libraries(pumpsim_shortcut_campaign PUBLIC pumpsim_campaign pumpsim_stimulus GTest::gmock)
target_compile_options(pumpsim_shortcut_campaign PRIVATE ${PUMPSIM_WARNINGS} -O1)
set_target_properties(pumpsim_shortcut_campaign PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

pumpsim_test(shortcut_campaign SYSTEMC USES pumpsim_shortcut_campaign)
target_link_options(shortcut_campaign_test PRIVATE LINKER:--undefined=sc_main)
