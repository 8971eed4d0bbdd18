pumpsim_library(platform
  SOURCES config_file.cpp settings.cpp platform/endless_run.cpp platform/meter.cpp
    platform/platform.cpp platform/machine_notes.cpp platform/policy_notes.cpp platform/run.cpp platform/simulator.cpp
    platform/symptom_recorder.cpp platform/trap_follower.cpp platform/watchdog.cpp
    platform/watched_environment.cpp platform/cost_caveats.cpp platform/hardware.cpp
    platform/spare_core.cpp
    tag_unit_settings.cpp
  USES pumpsim_monitor pumpsim_tagunit pumpsim_core pumpsim_devices pumpsim_rtl_core)

pumpsim_library(report COLD
  SOURCES report/cost_report.cpp report/failstop.cpp report/notes.cpp
    report/instruction_log.cpp report/junit.cpp report/result_file.cpp
    report/run_json.cpp report/run_text.cpp report/text.cpp report/trap_text.cpp
  USES pumpsim_platform nlohmann_json::nlohmann_json)
target_compile_definitions(pumpsim_report PRIVATE PUMPSIM_VERSION="${PROJECT_VERSION}")

add_subdirectory(random)
add_subdirectory(campaign)
add_subdirectory(prove)
add_subdirectory(sweep)
add_subdirectory(bench)

pumpsim_library(cli COLD
  SOURCES cli/campaign_options.cpp cli/check_command.cpp cli/mutants_command.cpp
    cli/command_line.cpp cli/commands.cpp cli/listing_commands.cpp cli/run_command.cpp
    cli/compare_command.cpp cli/merge_command.cpp cli/output_paths.cpp cli/simulation_options.cpp
    cli/sweep_command.cpp cli/mutant_proofs.cpp cli/proof_options.cpp cli/prove_command.cpp
    prove/proof_report.cpp
  USES pumpsim_campaign pumpsim_prove pumpsim_sweep Boost::program_options)

add_executable(pumpsim cli/main.cpp)
target_link_libraries(pumpsim PRIVATE pumpsim_cli)
set_target_properties(pumpsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(BUILD_TESTING)
  include(test/planted_copies.cmake)
  add_subdirectory(test/cases)
  add_subdirectory(test/devices)
  add_subdirectory(test/end_to_end)
  add_subdirectory(test/oracle)
  add_subdirectory(test/planted_tags)
  add_subdirectory(test/cost)
  add_subdirectory(test/shortcuts)
  add_subdirectory(test/lean_rtl)
  add_subdirectory(test/planted_rtl)
  add_subdirectory(test/real_programs)
  add_subdirectory(test/package)
  add_subdirectory(test/extensions)
  add_subdirectory(test/structure)
  add_subdirectory(test/synthesis)
  add_subdirectory(test/release)
endif()
