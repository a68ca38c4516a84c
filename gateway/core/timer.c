#include "gateway/core/timer.h"

#include <stddef.h>

/* Both are roots without siblings. */
static struct timer *meld(struct timer *one, struct timer *other)
{
    if (!one || !other) {
        return one ? one : other;
    }
    struct timer *parent = other->due_us < one->due_us ? other : one;
    struct timer *child = parent == one ? other : one;
    child->sibling = parent->child;
    child->previous = parent;
    if (parent->child) {
        parent->child->previous = child;
    }
    parent->child = child;
    return parent;
}

static struct timer *take_first(struct timer **siblings)
{
    struct timer *first = *siblings;
    if (first) {
        *siblings = first->sibling;
        first->sibling = first->previous = NULL;
    }
    return first;
}

static struct timer *meld_siblings(struct timer *siblings)
{
    struct timer *pairs = NULL, *root = NULL;
    while (siblings) {
        struct timer *first = take_first(&siblings);
        struct timer *pair = meld(first, take_first(&siblings));
        pair->sibling = pairs;
        pairs = pair;
    }
    while (pairs) {
        root = meld(root, take_first(&pairs));
    }
    return root;
}

void timer_cancel(struct timers *timers, struct timer *timer)
{
    if (!timer->is_set) {
        return;
    }
    if (timer == timers->root) {
        timers->root = NULL;
    } else if (timer->previous->child == timer) {
        timer->previous->child = timer->sibling;
    } else {
        timer->previous->sibling = timer->sibling;
    }
    if (timer->sibling) {
        timer->sibling->previous = timer->previous;
    }
    timers->root = meld(timers->root, meld_siblings(timer->child));
    *timer = (struct timer){.expire = timer->expire};
}

void timer_set(struct timers *timers, struct timer *timer, int64_t due_us)
{
    timer_cancel(timers, timer);
    timer->due_us = due_us;
    timer->is_set = true;
    timers->root = meld(timers->root, timer);
}

void timer_hasten(struct timers *timers, struct timer *timer, int64_t due_us)
{
    if (!timer->is_set || due_us < timer->due_us) {
        timer_set(timers, timer, due_us);
    }
}

int64_t timers_next_us(const struct timers *timers)
{
    return timers->root ? timers->root->due_us : TIMER_NEVER;
}

void timers_run(struct timers *timers, int64_t now_us)
{
    while (timers->root && timers->root->due_us <= now_us) {
        struct timer *timer = timers->root;
        timer_cancel(timers, timer);
        timer->expire(timer);
    }
}
