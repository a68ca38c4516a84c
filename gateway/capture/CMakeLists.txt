pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
gateway_library(capture PkgConfig::PCAP PkgConfig::JANSSON gateway_util)
