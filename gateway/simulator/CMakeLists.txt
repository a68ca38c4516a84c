gateway_library(simulator PkgConfig::UV gateway_config gateway_net gateway_util)
