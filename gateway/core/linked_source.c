#include "gateway/core/linked_source.h"

#include "gateway/config/source_config.h"

#include <stdlib.h>

/* A request that kills the link it is sent on must not go round for ever. */
#define MAX_ATTEMPTS 4
/* A link may lack room for one key only, which must not hold up the bids behind it. */
#define MAX_PASSED_OVER 128

static struct linked_source *source_of(const struct source_link *link)
{
    return (struct linked_source *)link->link.component;
}

static const struct linked_source_config *config_of(const struct linked_source *source)
{
    return (const struct linked_source_config *)source->component.config;
}

static struct request **bucket_of(const struct source_link *link, uint32_t id)
{
    return &link->link.component->core->requests[(id + link->link.id * 101) % REQUEST_BUCKETS];
}

struct request *source_link_find(const struct source_link *link, uint32_t id)
{
    struct request *request = *bucket_of(link, id);
    while (request && (request->link != link || request->id != id)) {
        request = request->next_in_bucket;
    }
    return request;
}

static void drop_request(struct request *request)
{
    struct source_link *link = request->link;
    struct request **place = bucket_of(link, request->id);
    while (*place != request) {
        place = &(*place)->next_in_bucket;
    }
    *place = request->next_in_bucket;
    list_remove(&request->in_call);
    list_remove(&request->in_link);
    if (source_of(link)->protocol->forget) {
        source_of(link)->protocol->forget(request);
    }
    free(request);
    if (link->link.state == LINK_SILENT && list_is_empty(&link->requests)) {
        struct core *core = link->link.component->core;
        timer_hasten(&core->timers, &link->watch, core->now_us);
    }
}

/* The first, in the config's order, that is in that state and has room for the call. */
static struct source_link *find_link(const struct linked_source *source, enum link_state state,
                                     const struct call *call)
{
    for (size_t i = 0; i < source->component.port_count; i++) {
        const struct port *port = source->component.ports[i];
        LIST_EACH (node, &port->links) {
            struct source_link *link = CONTAINER_OF(node, struct source_link, link.in_port);
            if (link->link.state == state && !port->is_retired &&
                (!source->protocol->has_room || source->protocol->has_room(link, call))) {
                return link;
            }
        }
    }
    return NULL;
}

static struct source_link *choose_link(const struct linked_source *source, const struct call *call)
{
    struct source_link *link = find_link(source, LINK_OPEN, call);
    return link ? link : find_link(source, LINK_SILENT, call);
}

/* Returns OK, or the outcome that says why it was not sent. */
static enum aligate_outcome send_request(struct source_link *link, struct call *call)
{
    struct core *core = call->core;
    struct request *request = core_allocate(core, sizeof *request);
    if (!request) {
        return ALIGATE_OUTCOME_OVERLOADED;
    }
    request->call = call;
    request->link = link;
    if (!source_of(link)->protocol->send_request(request)) {
        free(request);
        return ALIGATE_OUTCOME_NO_RECORD;
    }
    struct request **bucket = bucket_of(link, request->id);
    request->next_in_bucket = *bucket;
    *bucket = request;
    list_append(&call->requests, &request->in_call);
    list_append(&link->requests, &request->in_link);
    call->source->counters[COUNTER_MOVED_BIDS] += call->attempts++ > 0;
    link->asked_us = link->asked_us < core->now_us ? link->asked_us : core->now_us;
    timer_hasten(&core->timers, &link->watch,
                 core->now_us + MS_TO_US(config_of(source_of(link))->heartbeat_timeout_ms));
    return ALIGATE_OUTCOME_OK;
}

static void ask_on(struct source_link *link, struct call *call)
{
    enum aligate_outcome outcome = send_request(link, call);
    if (outcome == ALIGATE_OUTCOME_OK) {
        call_expire_at(call, call->deadline_us, ALIGATE_OUTCOME_TIMEOUT);
    } else {
        call_fail(call, outcome);
    }
}

/* A call waits for room until its deadline, but for a link only until link-wait. */
static void limit_wait(const struct linked_source *source, struct call *call)
{
    if (source->component.open_link_count > 0) {
        call_expire_at(call, call->deadline_us, ALIGATE_OUTCOME_TIMEOUT);
    } else {
        call_expire_at(call, call->core->now_us + MS_TO_US(config_of(source)->link_wait_ms),
                       ALIGATE_OUTCOME_LINK_DOWN);
    }
}

static void limit_every_wait(const struct linked_source *source)
{
    LIST_EACH (node, &source->waiting) {
        limit_wait(source, CONTAINER_OF(node, struct call, in_source));
    }
}

static void wait_for_link(struct linked_source *source, struct call *call)
{
    list_append(&source->waiting, &call->in_source);
    limit_wait(source, call);
    if (source->protocol->began_waiting) {
        source->protocol->began_waiting(source);
    }
    for (size_t i = 0; source->component.open_link_count == 0 && i < source->component.port_count; i++) {
        port_hurry(source->component.ports[i]);
    }
}

void linked_source_ask(struct component *component, struct call *call)
{
    struct linked_source *source = (struct linked_source *)component;
    struct source_link *link = choose_link(source, call);
    if (call->attempts >= MAX_ATTEMPTS) {
        call_fail(call, ALIGATE_OUTCOME_LINK_DOWN);
    } else if (link) {
        ask_on(link, call);
    } else {
        wait_for_link(source, call);
    }
}

void linked_source_withdraw(struct component *component, struct call *call)
{
    (void)component;
    list_remove(&call->in_source);
    for (struct list *node; (node = list_take(&call->requests));) {
        drop_request(CONTAINER_OF(node, struct request, in_call));
    }
}

void linked_source_serve_waiting(struct linked_source *source)
{
    struct list passed_over;
    list_init(&passed_over);
    for (size_t count = 0; count < MAX_PASSED_OVER && !list_is_empty(&source->waiting);) {
        struct call *call = CONTAINER_OF(list_take(&source->waiting), struct call, in_source);
        struct source_link *link = choose_link(source, call);
        if (link) {
            ask_on(link, call);
        } else {
            list_append(&passed_over, &call->in_source);
            count++;
        }
    }
    while (!list_is_empty(&passed_over)) {
        struct list *last = passed_over.previous;
        list_remove(last);
        list_append(source->waiting.next, last); /* Which puts it first. */
    }
}

/* The first request stays open: a peer that merely ignores heartbeats may still answer it. */
static void ask_elsewhere_too(struct source_link *silent)
{
    LIST_EACH (node, &silent->requests) {
        struct call *call = CONTAINER_OF(node, struct request, in_link)->call;
        bool is_only_request = call->requests.next == call->requests.previous;
        struct source_link *other = find_link(source_of(silent), LINK_OPEN, call);
        if (other && is_only_request && call->attempts < MAX_ATTEMPTS) {
            send_request(other, call);
        }
    }
}

static int64_t heartbeat_due_us(const struct source_link *link)
{
    const struct linked_source_config *config = config_of(source_of(link));
    int64_t idle_us = link->heard_us + MS_TO_US(config->heartbeat_ms);
    if (link->asked_us == TIMER_NEVER) {
        return idle_us;
    }
    /* An early test is worth its cost only while there is a bid to move and a link to move it to. */
    bool can_move = !list_is_empty(&link->requests) && link->link.component->open_link_count > 1;
    int64_t unanswered_us =
        link->asked_us + MS_TO_US(can_move ? config->heartbeat_timeout_ms : 2 * config->source.timeout_ms);
    return unanswered_us < idle_us ? unanswered_us : idle_us;
}

static void on_watch(struct timer *timer)
{
    struct source_link *link = CONTAINER_OF(timer, struct source_link, watch);
    struct linked_source *source = source_of(link);
    const struct linked_source_config *config = config_of(source);
    struct core *core = source->component.core;
    if (config->heartbeat_ms == 0) {
        return;
    }
    if (link->heartbeat_us == TIMER_NEVER && heartbeat_due_us(link) > core->now_us) {
        timer_set(&core->timers, timer, heartbeat_due_us(link));
        return;
    }
    if (link->heartbeat_us == TIMER_NEVER) {
        link->heartbeat_us = core->now_us;
        source->component.counters[COUNTER_HEARTBEATS]++;
        source->protocol->send_heartbeat(link);
    }
    int64_t silent_us = link->heartbeat_us + MS_TO_US(config->heartbeat_timeout_ms);
    if (core->now_us < silent_us) {
        timer_set(&core->timers, timer, silent_us);
    } else if (list_is_empty(&link->requests) ||
               core->now_us >= silent_us + MS_TO_US(config->source.timeout_ms)) {
        link_lost(&link->link, "no answer to a heartbeat");
    } else {
        link->link.state = LINK_SILENT;
        ask_elsewhere_too(link);
        timer_set(&core->timers, timer, core->now_us + MS_TO_US(config->heartbeat_timeout_ms));
    }
}

void source_link_heard(struct source_link *link)
{
    struct core *core = link->link.component->core;
    bool was_tested = link->heartbeat_us != TIMER_NEVER;
    link->link.state = LINK_OPEN;
    link->heard_us = core->now_us;
    link->heartbeat_us = TIMER_NEVER;
    link->asked_us = list_is_empty(&link->requests) ? TIMER_NEVER : core->now_us;
    if (was_tested) {
        timer_hasten(&core->timers, &link->watch, core->now_us);
    }
}

/* Has every link look again at when to test its peer. */
static void review_links(struct component *component)
{
    for (size_t i = 0; i < component->port_count; i++) {
        LIST_EACH (node, &component->ports[i]->links) {
            struct source_link *link = CONTAINER_OF(node, struct source_link, link.in_port);
            if (link->link.state != LINK_CONNECTING) {
                timer_hasten(&component->core->timers, &link->watch, component->core->now_us);
            }
        }
    }
}

void source_link_opened(struct link *link)
{
    struct source_link *source_link = (struct source_link *)link;
    list_init(&source_link->requests);
    source_link->watch.expire = on_watch;
    source_link_heard(source_link);
    review_links(link->component);
    linked_source_serve_waiting(source_of(source_link));
    limit_every_wait(source_of(source_link));
}

void source_link_closed(struct link *link)
{
    struct source_link *source_link = (struct source_link *)link;
    timer_cancel(&link->component->core->timers, &source_link->watch);
    limit_every_wait(source_of(source_link));
    for (struct list *node; (node = list_take(&source_link->requests));) {
        struct request *request = CONTAINER_OF(node, struct request, in_link);
        struct call *call = request->call;
        drop_request(request);
        if (list_is_empty(&call->requests)) {
            linked_source_ask(link->component, call);
        }
    }
}

void linked_source_start(struct component *component, const struct source_protocol *protocol)
{
    struct linked_source *source = (struct linked_source *)component;
    source->protocol = protocol;
    list_init(&source->waiting);
}

void linked_source_reconfigure(struct component *component, const struct component_config *previous)
{
    (void)previous;
    review_links(component);
}
