add_compile_options(${ALIGATE_SOURCE_WARNINGS})
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(LIBXML2 REQUIRED IMPORTED_TARGET libxml-2.0)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(libaligate STATIC ${sources})
set_target_properties(libaligate PROPERTIES OUTPUT_NAME aligate ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(libaligate PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(libaligate PUBLIC m PRIVATE PkgConfig::UTF8PROC PkgConfig::LIBXML2)

# Each configs/layouts/NAME.layout becomes the built-in layout NAME.
embed_texts(libaligate builtin_layouts.inc STEM ${PROJECT_SOURCE_DIR}/configs/layouts/*.layout)
