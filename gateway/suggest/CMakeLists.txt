gateway_library(suggest gateway_util)
