gateway_library(util ${HTTP_PARSER} csv)
