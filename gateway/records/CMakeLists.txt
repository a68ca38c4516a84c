gateway_library(records PkgConfig::SQLITE gateway_util m)
