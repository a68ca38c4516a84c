pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
gateway_library(control PkgConfig::UV PkgConfig::JANSSON PkgConfig::XXHASH gateway_config gateway_util)
