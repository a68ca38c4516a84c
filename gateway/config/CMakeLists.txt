gateway_library(config PkgConfig::YAML gateway_util)
