/* Deadlines in a pairing heap. The nodes live inside their owners, so that setting one cannot fail. */
#ifndef GATEWAY_CORE_TIMER_H
#define GATEWAY_CORE_TIMER_H

#include <stdbool.h>
#include <stdint.h>

#define TIMER_NEVER INT64_MAX

/* A zeroed timer is not set. */
struct timer {
    void (*expire)(struct timer *timer);
    int64_t due_us;
    bool is_set;
    struct timer *child, *sibling, *previous; /* previous is the parent of a first child. */
};

struct timers {
    struct timer *root;
};

void timer_set(struct timers *timers, struct timer *timer, int64_t due_us);
/* Leaves alone a timer that is already due by then. */
void timer_hasten(struct timers *timers, struct timer *timer, int64_t due_us);
/* Harmless for a timer that is not set. */
void timer_cancel(struct timers *timers, struct timer *timer);

int64_t timers_next_us(const struct timers *timers);
/* Expires every timer that is due, the earliest first. */
void timers_run(struct timers *timers, int64_t now_us);

#endif
