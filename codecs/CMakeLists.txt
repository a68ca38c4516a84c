add_compile_options(${ALIGATE_SOURCE_WARNINGS})
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(libaligate STATIC ${sources})
set_target_properties(libaligate PROPERTIES OUTPUT_NAME aligate ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(libaligate PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(libaligate PUBLIC m PRIVATE PkgConfig::UTF8PROC)
