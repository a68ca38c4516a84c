pkg_check_modules(GDAL REQUIRED IMPORTED_TARGET gdal)
pkg_check_modules(PROJ REQUIRED IMPORTED_TARGET proj)
pkg_check_modules(GEOS REQUIRED IMPORTED_TARGET geos>=3.10)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
gateway_library(site PkgConfig::GDAL PkgConfig::PROJ PkgConfig::GEOS PkgConfig::XXHASH PkgConfig::UTF8PROC gateway_records gateway_report
                gateway_vertical gateway_json gateway_util Threads::Threads)
target_include_directories(gateway_site SYSTEM PUBLIC ${GDAL_INCLUDE_DIRS})

add_executable(aligate-site main.c)
target_link_libraries(aligate-site PRIVATE gateway_site)
