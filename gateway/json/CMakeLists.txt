pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
gateway_library(json PkgConfig::JANSSON PkgConfig::UTF8PROC gateway_util)
