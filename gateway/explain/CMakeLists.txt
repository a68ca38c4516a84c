gateway_library(explain gateway_json)
