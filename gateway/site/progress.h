/* How far a long step has come, on standard error: a bar on a terminal, an occasional line elsewhere. */
#ifndef GATEWAY_SITE_PROGRESS_H
#define GATEWAY_SITE_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

struct progress {
    const char *step;
    uint64_t total, done;
    int64_t shown_ms;
    bool on_terminal, shown;
};

/* total is 0 if it is not known. */
struct progress progress_start(const char *step, uint64_t total);
/* Cheap enough to call for every item. */
void progress_advance(struct progress *progress, uint64_t count);
void progress_finish(struct progress *progress);

#endif
