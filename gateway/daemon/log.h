/* The daemon's messages on standard error. It never waits for the reader, and a flood is counted, not shown.
 */
#ifndef GATEWAY_DAEMON_LOG_H
#define GATEWAY_DAEMON_LOG_H

#include "gateway/core/host.h"

/* Zeroed, it is ready. Each level has its own allowance, so that chatter cannot hide an error. */
struct log {
    struct log_allowance {
        int64_t spent_until_us;
        uint64_t dropped;
    } levels[LOG_LEVEL_INFO + 1];
};

void log_write(struct log *log, enum log_level level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
