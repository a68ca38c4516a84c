gateway_library(util csv)
