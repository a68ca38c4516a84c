/* Reads the config and the site pack, on a thread once the gateway serves, and changes over to them. */
#ifndef GATEWAY_DAEMON_RELOAD_H
#define GATEWAY_DAEMON_RELOAD_H

#include <aligate/error.h>

#include <stdint.h>
#include <uv.h>

struct daemon;

struct reload {
    /* refusal is NULL if reload number `count` took effect. */
    void (*on_finished)(struct daemon *daemon, const struct aligate_error *refusal);
    uint64_t count; /* Of those begun. */
    bool is_wanted_again;
    struct load *load;            /* Under way, or NULL. */
    struct aligate_error refusal; /* Of the latest. Its message is empty if that took effect. */
    int64_t loaded_ms;            /* Since 1970 UTC. */
    uv_timer_t poll;
};

/* The first reading, which waits for the files. */
bool reload_first(struct daemon *daemon, struct aligate_error *error);
/* Returns the number of the reload that will see the files as they are now. It never finishes at once. */
uint64_t reload_request(struct daemon *daemon);
/* After the loop has ended. False if a thread is stuck on a file, and may still use daemon->config. */
bool reload_abandon(struct reload *reload);

#endif
