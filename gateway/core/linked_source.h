/* What sources that are asked over redundant, lasting links share: the choice of a link, the requests in
 * flight, heartbeats, and moving bids from a link that dies. */
#ifndef GATEWAY_CORE_LINKED_SOURCE_H
#define GATEWAY_CORE_LINKED_SOURCE_H

#include "gateway/core/call.h"

/* One asking of a call on one link. A call has several while a silent link may yet answer. */
struct request {
    struct call *call;
    struct source_link *link;
    uint32_t id;
    struct list in_call, in_link;
    struct request *next_in_bucket;
};

struct source_link {
    struct link link;
    struct list requests;
    struct timer watch;
    int64_t heard_us;
    /* Each is TIMER_NEVER until it has happened since the peer was last heard. */
    int64_t asked_us, heartbeat_us;
};

struct linked_source;

struct source_protocol {
    /* Optional. When a link has room again, call linked_source_serve_waiting. */
    bool (*has_room)(const struct source_link *link, const struct call *call);
    /* Optional: a call has joined those that wait. */
    void (*began_waiting)(struct linked_source *source);
    /* Sends the request and sets its id, unique on its link. Fails if the key cannot be sent. */
    bool (*send_request)(struct request *request);
    void (*send_heartbeat)(struct source_link *link);
    /* Optional: the request is about to be freed, answered or not. */
    void (*forget)(struct request *request);
};

/* Its settings start with a linked_source_config. */
struct linked_source {
    struct component component;
    const struct source_protocol *protocol;
    struct list waiting; /* Calls without a link. */
};

/* For a component_type. */
void linked_source_start(struct component *component, const struct source_protocol *protocol);
void linked_source_reconfigure(struct component *component, const struct component_config *previous);
void linked_source_ask(struct component *component, struct call *call);
void linked_source_withdraw(struct component *component, struct call *call);
void linked_source_serve_waiting(struct linked_source *source);

/* For a link_role. */
void source_link_opened(struct link *link);
void source_link_closed(struct link *link);
/* A whole message has come, which shows that the peer lives. */
void source_link_heard(struct source_link *link);
/* NULL if no request with that id waits on that link. */
struct request *source_link_find(const struct source_link *link, uint32_t id);

#endif
