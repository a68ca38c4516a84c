pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd)
gateway_library(http PkgConfig::MICROHTTPD PkgConfig::UV gateway_net)
