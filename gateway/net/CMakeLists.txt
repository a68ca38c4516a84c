gateway_library(net PkgConfig::UV gateway_core gateway_util)
