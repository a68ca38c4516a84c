pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
gateway_library(daemon PkgConfig::UV PkgConfig::SYSTEMD Threads::Threads gateway_control gateway_journal
                gateway_capture gateway_console gateway_net gateway_core gateway_records gateway_util)
