gateway_library(config PkgConfig::OPENSSL PkgConfig::YAML gateway_util)
