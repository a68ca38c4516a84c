/* A bid from its arrival to its one answer. */
#ifndef GATEWAY_CORE_CALL_H
#define GATEWAY_CORE_CALL_H

#include "gateway/core/link.h"

#include <aligate/ali.h>

struct relayed_screen;

struct answer {
    struct aligate_record record;
    /* As it came from the source. */
    const char *received_protocol;
    const uint8_t *received;
    size_t received_length;
    const struct relayed_screen *screen; /* NULL unless the source sends finished screens. */
    /* Set by the requester's deliver, for the report. It may point into buffer. */
    const char *shown;
    size_t shown_length;
    char buffer[ALIGATE_FRAME_MAX];
};

/* One connection that asks for locations. Its component's settings start with a requester_config. */
struct requester {
    struct component *component;
    void (*deliver)(struct requester *requester, const struct call *call, struct answer *answer);
    struct list calls; /* Without the one being delivered. */
};

struct call {
    struct core *core;
    uint64_t id;
    char key[24];
    int position, trunk; /* Negative if there is none. */
    int64_t started_us, started_ms, deadline_us;
    int64_t since_last_bid_us; /* For this key, or INT64_MAX. */

    struct component *via;
    struct requester *requester; /* NULL once it has gone. */
    const struct route *route;
    struct component *source;
    struct list in_core, in_requester;
    struct timer expiry;
    enum aligate_outcome expiry_outcome;

    /* For the source's use. */
    struct list in_source, requests;
    unsigned attempts;
    void *source_data;
};

void requester_init(struct requester *requester, struct component *component,
                    void (*deliver)(struct requester *, const struct call *, struct answer *));
/* Answers its calls now, with "link down". */
void requester_answer_all(struct requester *requester);
/* Its calls run on, and are reported as not delivered. */
void requester_leave(struct requester *requester);

/* Leads to exactly one deliver, perhaps before it returns, unless the requester leaves first. */
void call_start(struct requester *requester, const char *key, int position, int trunk);

/* For sources. call_answer and call_fail free the call. */
void answer_init(struct answer *answer);
/* Adds the key, what is provisioned, and height and floor, and delivers. */
void call_answer(struct call *call, struct answer *answer);
void call_fail(struct call *call, enum aligate_outcome outcome);
/* Sets when, at the latest its deadline, and how the call fails if nothing else happens. */
void call_expire_at(struct call *call, int64_t due_us, enum aligate_outcome outcome);

/* Whether a bid with this outcome needs following up. */
bool outcome_is_failure(enum aligate_outcome outcome);

/* The two halves of a reload. A call whose source goes is asked of the source that takes its key. */
void calls_leave_retiring_components(struct core *core);
void calls_follow_new_steering(struct core *core);

#endif
