# Each NAME_command.c defines `const struct command NAME_command`, which main.c then offers.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
set(commands ${sources})
list(FILTER commands INCLUDE REGEX "_command\\.c$")
list(TRANSFORM commands REPLACE "(.*)\\.c" "COMMAND(\\1)")
list(JOIN commands "" commands)
set_source_files_properties(main.c PROPERTIES COMPILE_DEFINITIONS "COMMANDS=${commands}")

# Likewise each NAME_report.c under gateway/report defines NAME_report, a kind of `aligate report`.
file(GLOB_RECURSE reports CONFIGURE_DEPENDS ../report/*_report.c)
list(TRANSFORM reports REPLACE ".*/(.*)\\.c" "COMMAND(\\1)")
list(SORT reports)
list(JOIN reports "" reports)
set_source_files_properties(report_command.c PROPERTIES COMPILE_DEFINITIONS "REPORTS=${reports}")

# Every layer but the site compiler, so that the daemon never depends on GDAL.
get_property(libraries GLOBAL PROPERTY gateway_libraries)
list(REMOVE_ITEM libraries gateway_site)
add_executable(aligate ${sources})
target_link_libraries(aligate PRIVATE ${libraries})
