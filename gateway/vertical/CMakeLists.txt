pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
gateway_library(vertical PkgConfig::SQLITE PkgConfig::ZSTD PkgConfig::XXHASH PkgConfig::JANSSON gateway_util m)
