gateway_library(net PkgConfig::UV gateway_util)
