#include "gateway/daemon/log.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <uv.h>

#define LINE_COST_US INT64_C(100000)
#define BURST_LINES 200

static bool write_line(enum log_level level, const char *text)
{
    static const char *const words[] = {"error: ", "warning: ", ""};
    static const char *const priorities[] = {"<3>", "<4>", "<6>"};
    /* systemd stamps lines itself, and reads their priority from the front. */
    char front[32];
    time_t now = time(NULL);
    struct tm parts;
    if (getenv("JOURNAL_STREAM") && getenv("NOTIFY_SOCKET")) {
        snprintf(front, sizeof front, "%s", priorities[level]);
    } else {
        strftime(front, sizeof front, "%FT%TZ ", gmtime_r(&now, &parts));
    }
    char clean[900], line[1024];
    aligate_text_set(clean, sizeof clean, text, strlen(text));
    int length = snprintf(line, sizeof line, "%s%s%s\n", front, words[level], clean);
    struct pollfd out = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&out, 1, 0) == 1 && write(STDERR_FILENO, line, (size_t)length) == length;
}

void log_write(struct log *log, enum log_level level, const char *format, ...)
{
    struct log_allowance *allowance = &log->levels[level];
    int64_t now_us = (int64_t)(uv_hrtime() / 1000);
    if (allowance->spent_until_us > now_us + BURST_LINES * LINE_COST_US) {
        allowance->dropped++;
        return;
    }
    allowance->spent_until_us =
        (allowance->spent_until_us > now_us ? allowance->spent_until_us : now_us) + LINE_COST_US;
    char text[900];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text - 64, format, arguments);
    va_end(arguments);
    if (allowance->dropped) {
        snprintf(text + strlen(text), 64, " (and %llu lines left out)",
                 (unsigned long long)allowance->dropped);
    }
    allowance->dropped = write_line(level, text) ? 0 : allowance->dropped + 1;
}
