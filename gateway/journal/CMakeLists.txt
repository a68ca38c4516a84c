gateway_library(journal Threads::Threads gateway_json gateway_config gateway_util)
