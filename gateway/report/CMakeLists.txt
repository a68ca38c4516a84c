gateway_library(report gateway_journal gateway_json gateway_util m)
