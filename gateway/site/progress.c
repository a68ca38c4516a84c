#include "gateway/site/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum {
    BAR_COLUMNS = 30,
    TERMINAL_INTERVAL_MS = 100,
    LOG_INTERVAL_MS = 10000
};

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void show(struct progress *progress)
{
    static const char bar[BAR_COLUMNS + 1] = "##############################";
    char end = progress->on_terminal ? '\r' : '\n';
    progress->shown = true;
    if (progress->total == 0) {
        fprintf(stderr, "%-10s %" PRIu64 "%c", progress->step, progress->done, end);
        return;
    }
    int percent = progress->done < progress->total ? (int)(100 * progress->done / progress->total) : 100;
    fprintf(stderr, "%-10s [%-*.*s] %3d%%%c", progress->step, BAR_COLUMNS, percent * BAR_COLUMNS / 100, bar,
            percent, end);
}

struct progress progress_start(const char *step, uint64_t total)
{
    return (struct progress){
        .step = step, .total = total, .shown_ms = now_ms(), .on_terminal = isatty(STDERR_FILENO)};
}

void progress_advance(struct progress *progress, uint64_t count)
{
    progress->done += count;
    int64_t time_ms = now_ms();
    if (time_ms - progress->shown_ms >= (progress->on_terminal ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) {
        progress->shown_ms = time_ms;
        show(progress);
    }
}

void progress_finish(struct progress *progress)
{
    if (progress->shown || progress->on_terminal) {
        show(progress);
    }
    if (progress->on_terminal) {
        fputc('\n', stderr);
    }
}
