gateway_library(json PkgConfig::JANSSON gateway_util)
