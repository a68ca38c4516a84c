gateway_library(daemon PkgConfig::UV gateway_net gateway_core gateway_records gateway_util)
