/* An E2 relay's connections: finding each a partner, and ending the two together. */
#include "gateway/core/e2_relay.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define REDIAL_US MS_TO_US(200)
/* For this long after it has failed, an address is tried last. */
#define AVOID_US MS_TO_US(30000)
/* A peer that was asked and then said nothing for this long is taken to have hung. */
#define HUNG_US MS_TO_US(1000)
#define MAX_EARLY_BYTES_PER_LINK (1u << 20)
#define MAX_EARLY_BYTES (32u << 20)

struct e2_relay {
    struct component component;
    size_t early_bytes;
    struct port shelter; /* For links that finish their work after a reload has removed their address. */
};

struct early_chunk {
    struct list in_link;
    size_t length;
    uint8_t bytes[];
};

static struct e2_relay *relay_of(const struct relay_link *link)
{
    return (struct e2_relay *)link->link.component;
}

static struct core *core_of(const struct relay_link *link)
{
    return link->link.component->core;
}

static void set_timer(struct relay_link *link, int64_t wait_us)
{
    timer_hasten(&core_of(link)->timers, &link->timer, core_of(link)->now_us + wait_us);
}

static void start_giving_up(struct relay_link *link)
{
    if (link->give_up_us == TIMER_NEVER) {
        link->give_up_us = core_of(link)->now_us + MS_TO_US(relay_config_of(link)->link_wait_ms);
    }
    timer_hasten(&core_of(link)->timers, &link->timer, link->give_up_us);
}

static void keep_until_joined(struct relay_link *link, const uint8_t *bytes, size_t length)
{
    size_t size = sizeof(struct early_chunk) + length;
    bool has_room = link->early_bytes + size <= MAX_EARLY_BYTES_PER_LINK &&
                    relay_of(link)->early_bytes + size <= MAX_EARLY_BYTES;
    struct early_chunk *chunk = has_room ? core_allocate(core_of(link), size) : NULL;
    if (!chunk) {
        link_lost(&link->link, has_room ? "out of memory" : "it sent too much before the other side was up");
        return;
    }
    chunk->length = length;
    memcpy(chunk->bytes, bytes, length);
    list_append(&link->early, &chunk->in_link);
    link->early_bytes += size;
    relay_of(link)->early_bytes += size;
    start_giving_up(link);
}

void relay_forward(struct relay_link *from, const uint8_t *bytes, size_t length)
{
    if (from->is_joined) {
        link_send(&from->partner->link, bytes, length);
    } else if (length > 0 && from->link.state != LINK_CLOSED) {
        keep_until_joined(from, bytes, length);
    }
}

/* A link that is not joined loses them. */
static void release_early_bytes(struct relay_link *link)
{
    for (struct list *node; (node = list_take(&link->early));) {
        struct early_chunk *chunk = CONTAINER_OF(node, struct early_chunk, in_link);
        if (link->is_joined) {
            link_send(&link->partner->link, chunk->bytes, chunk->length);
        }
        free(chunk);
    }
    relay_of(link)->early_bytes -= link->early_bytes;
    link->early_bytes = 0;
}

/* The other direction stays open, as it would between the two peers alone. */
static void pass_end_on(struct relay_link *link)
{
    if (link->partner->link.state == LINK_ENDED) {
        link_lost(&link->link, "closed by the peer");
        return;
    }
    set_timer(link, MS_TO_US(relay_config_of(link)->timeout_ms));
    link_end(&link->partner->link);
}

static void join(struct relay_link *waiting, struct relay_link *fresh)
{
    waiting->partner = fresh;
    fresh->partner = waiting;
    waiting->is_joined = fresh->is_joined = true;
    timer_cancel(&core_of(waiting)->timers, &waiting->timer);
    timer_cancel(&core_of(fresh)->timers, &fresh->timer);
    component_log(waiting->link.component, LOG_LEVEL_INFO, "joined %s to %s", waiting->link.peer,
                  fresh->link.peer);
    release_early_bytes(waiting);
    release_early_bytes(fresh);
    if (waiting->link.state == LINK_ENDED) {
        pass_end_on(waiting);
    }
}

static bool faces(const struct port *port, const struct relay_link *link)
{
    return port->endpoint->side != link->link.port->endpoint->side && !port->is_retired;
}

static struct relay_link *find_waiting(const struct relay_link *link)
{
    const struct component *component = link->link.component;
    for (size_t i = 0; i < component->port_count; i++) {
        if (!faces(component->ports[i], link)) {
            continue;
        }
        LIST_EACH (node, &component->ports[i]->links) {
            struct relay_link *other = CONTAINER_OF(node, struct relay_link, link.in_port);
            if (!other->partner && other->link.state != LINK_CONNECTING) {
                return other;
            }
        }
    }
    return NULL;
}

/* The first in the config's order that has not failed lately, or else the one that failed longest ago. */
static struct port *choose_port(const struct relay_link *link, int64_t *count)
{
    const struct component *component = link->link.component;
    struct port *best = NULL;
    *count = 0;
    for (size_t i = 0; i < component->port_count; i++) {
        struct port *port = component->ports[i];
        if (!faces(port, link) || !port->endpoint->is_on_demand) {
            continue;
        }
        ++*count;
        if (!best ||
            (best->avoid_until_us > component->core->now_us && port->avoid_until_us < best->avoid_until_us)) {
            best = port;
        }
    }
    return best;
}

static void avoid(struct port *port)
{
    port->avoid_until_us = port->component->core->now_us + AVOID_US;
}

static void dial(struct relay_link *link, struct port *port, int64_t port_count)
{
    int64_t rest_us = port->avoid_until_us - AVOID_US + REDIAL_US - core_of(link)->now_us;
    start_giving_up(link);
    if (rest_us > 0) {
        set_timer(link, rest_us);
        return;
    }
    link->partner = (struct relay_link *)port_dial(port);
    if (link->partner) {
        link->partner->partner = link;
        set_timer(link, MS_TO_US(relay_config_of(link)->link_wait_ms) / port_count);
    } else {
        avoid(port);
        set_timer(link, 0);
    }
}

/* Where the other side is to connect to us, a link that has sent nothing may wait for ever. */
static void seek_partner(struct relay_link *link)
{
    int64_t port_count;
    struct port *port = choose_port(link, &port_count);
    struct relay_link *waiting = port || link->link.state == LINK_ENDED ? NULL : find_waiting(link);
    if (port) {
        dial(link, port, port_count);
    } else if (waiting) {
        join(waiting, link);
    } else if (link->give_up_us != TIMER_NEVER) {
        start_giving_up(link);
    }
}

static void on_timer(struct timer *timer)
{
    struct relay_link *link = CONTAINER_OF(timer, struct relay_link, timer);
    if (link->is_joined) {
        link_retire(&link->link, link->is_leaving ? "removed from the config" : "closed by the peer");
    } else if (link->partner) {
        link_lost(&link->partner->link, "timed out connecting");
    } else if (core_of(link)->now_us >= link->give_up_us) {
        link_lost(&link->link, "the other side did not come up within link-wait");
    } else {
        seek_partner(link);
    }
}

static void on_opened(struct link *base)
{
    struct relay_link *link = (struct relay_link *)base;
    link->timer.expire = on_timer;
    link->give_up_us = TIMER_NEVER;
    list_init(&link->early);
    relay_flow_start(link);
    relay_requests_start(link);
    if (link->partner) {
        join(link->partner, link);
    } else {
        seek_partner(link);
    }
}

/* The next attempt waits for the timer, since a reload may be half done. */
static void on_failed(struct link *base)
{
    struct relay_link *waiting = ((struct relay_link *)base)->partner;
    if (waiting) {
        avoid(base->port);
        waiting->partner = NULL;
        set_timer(waiting, 0);
    }
}

static bool is_busy(const struct relay_link *link, uint64_t last_call_id)
{
    if (link->link.state != LINK_OPEN || (link->is_joined && link->partner->link.state != LINK_OPEN)) {
        return false;
    }
    return relay_requests_are_waiting(link, last_call_id) ||
           (link->is_joined && relay_requests_are_waiting(link->partner, last_call_id));
}

static void on_received(struct link *base, const uint8_t *bytes, size_t length)
{
    struct relay_link *link = (struct relay_link *)base;
    link->was_heard = true;
    link->heard_us = core_of(link)->now_us;
    base->port->avoid_until_us = 0;
    relay_flow_take(link, (struct byte_span){bytes, length});
    if (link->is_leaving && !is_busy(link, UINT64_MAX)) {
        link_retire(base, "removed from the config");
    }
}

/* So that the asker's next connection goes to another node. */
static void avoid_if_hung(const struct relay_link *asker, const struct relay_link *asked)
{
    if (asker->request_count == 0) {
        return;
    }
    int64_t first_us = CONTAINER_OF(asker->requests.next, struct relayed_request, in_link)->started_us;
    int64_t quiet_us = core_of(asker)->now_us - (first_us > asked->heard_us ? first_us : asked->heard_us);
    if (!asked->was_heard || quiet_us >= HUNG_US) {
        avoid(asked->link.port);
    }
}

static void on_ended(struct link *base)
{
    struct relay_link *link = (struct relay_link *)base;
    if (!link->was_heard && !(link->is_joined && link->partner->link.state == LINK_ENDED)) {
        avoid(base->port);
    }
    relay_flow_release(link);
    if (link->is_joined) {
        avoid_if_hung(link, link->partner);
        pass_end_on(link);
    } else if (link->early_bytes == 0) {
        link_lost(base, "closed by the peer");
    }
}

static struct port *shelter(struct link *base)
{
    struct relay_link *link = (struct relay_link *)base;
    if (!link->is_joined || base->component->is_retiring || core_of(link)->is_stopped ||
        !is_busy(link, UINT64_MAX)) {
        return NULL;
    }
    link->is_leaving = link->partner->is_leaving = true;
    set_timer(link, MS_TO_US(relay_config_of(link)->timeout_ms));
    return &relay_of(link)->shelter;
}

static void part(struct relay_link *link, struct relay_link *partner)
{
    if (link->is_joined) {
        avoid_if_hung(link, partner);
        avoid_if_hung(partner, link);
    }
    link->partner = partner->partner = NULL;
    link->is_joined = partner->is_joined = false;
    link_lost(&partner->link, "the other side has closed");
}

static void on_retiring(struct link *base)
{
    struct relay_link *link = (struct relay_link *)base;
    if (link->is_joined) {
        relay_flow_release(link);
        relay_flow_release(link->partner);
    }
}

static void on_closed(struct link *base)
{
    struct relay_link *link = (struct relay_link *)base;
    relay_flow_release(link);
    timer_cancel(&core_of(link)->timers, &link->timer);
    if (link->partner) {
        part(link, link->partner);
    }
    release_early_bytes(link);
    relay_requests_drop(link);
    if (link->answer_count > 0) {
        component_log(base->component, LOG_LEVEL_INFO,
                      "relayed %" PRIu64 " answers from %s, and added a height to %" PRIu64,
                      link->answer_count, base->peer, link->height_count);
    }
}

static void start(struct component *component)
{
    static const struct endpoint removed = {.kind = ENDPOINT_CONNECT, .text = "a removed address"};
    struct port *port = &((struct e2_relay *)component)->shelter;
    port_configure(port, component, &removed);
    port->is_retired = true;
}

/* The shelter counts as the last port. */
static const struct list *links_at(const struct component *component, size_t index)
{
    return index < component->port_count ? &component->ports[index]->links
                                         : &((const struct e2_relay *)component)->shelter.links;
}

static void reconfigure(struct component *component, const struct component_config *previous)
{
    const struct aligate_e2_profile *old = &((const struct e2_relay_config *)previous)->profile;
    const struct aligate_e2_profile *new = &((const struct e2_relay_config *)component->config)->profile;
    bool frames_alike =
        old->prefix_octets == new->prefix_octets && old->prefix_counts_itself == new->prefix_counts_itself;
    for (size_t i = 0; i <= component->port_count; i++) {
        LIST_EACH (node, links_at(component, i)) {
            struct relay_link *link = CONTAINER_OF(node, struct relay_link, link.in_port);
            if (link->link.state != LINK_CONNECTING && !link->partner) {
                set_timer(link, 0);
            }
            if (link->link.state != LINK_CONNECTING && !frames_alike) {
                relay_flow_restart(link);
            }
        }
    }
}

static bool delays_stop(const struct component *component)
{
    for (size_t i = 0; i < component->port_count; i++) {
        LIST_EACH (node, links_at(component, i)) {
            if (is_busy(CONTAINER_OF(node, struct relay_link, link.in_port),
                        component->core->last_call_before_stop)) {
                return true;
            }
        }
    }
    return !list_is_empty(links_at(component, component->port_count));
}

static void release(struct component *component)
{
    port_retire(&((struct e2_relay *)component)->shelter, "removed from the config");
}

#define RELAY_ROLE(is_asking)                                                                                \
    {                                                                                                        \
        .size = sizeof(struct relay_link), .protocol = "e2", .asks = (is_asking), .opened = on_opened,       \
        .received = on_received, .retiring = on_retiring, .closed = on_closed, .failed = on_failed,          \
        .ended = on_ended, .shelter = shelter                                                                \
    }

static const struct link_role ali_role = RELAY_ROLE(false), mpc_role = RELAY_ROLE(true);

const struct component_type e2_relay_type = {
    .size = sizeof(struct e2_relay),
    .near_role = &ali_role,
    .far_role = &mpc_role,
    .start = start,
    .reconfigure = reconfigure,
    .release = release,
    .delays_stop = delays_stop,
};
