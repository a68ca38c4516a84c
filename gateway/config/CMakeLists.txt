gateway_library(config PkgConfig::CURL PkgConfig::OPENSSL PkgConfig::YAML PkgConfig::JANSSON gateway_util m)
