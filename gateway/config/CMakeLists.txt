gateway_library(config PkgConfig::CURL PkgConfig::OPENSSL PkgConfig::YAML gateway_util)
