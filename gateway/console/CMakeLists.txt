gateway_library(console Threads::Threads gateway_explain gateway_http gateway_journal gateway_vertical)

# The page's files are built in as they are.
file(GLOB page_files CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_files})
set(page_table "")
foreach(page_file IN LISTS page_files)
  cmake_path(GET page_file FILENAME name)
  file(READ ${page_file} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
  string(APPEND page_table "{\"/${name}\", (const unsigned char[]){${bytes}0}},\n")
endforeach()
file(CONFIGURE OUTPUT generated/page_files.inc CONTENT "${page_table}")
target_include_directories(gateway_console PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
