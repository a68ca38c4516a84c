/* An existing ALI host, to which the gateway bids as a PSAP would. */
#include "gateway/core/host_positions.h"
#include "gateway/core/linked_source.h"
#include "gateway/core/psap.h"
#include "gateway/core/relayed_screen.h"

#include <string.h>

#define NO_RECORD_TEXT "NO RECORD FOUND"

struct ali_source {
    struct linked_source base;
    struct timer rest; /* Runs while bids wait for a position number. */
};

struct ali_port {
    struct port port;
    struct host_positions positions;
};

/* ACK and NAK name nothing, so each belongs to the oldest message that has had neither. */
struct sent_message {
    uint64_t serial; /* 0 once it is acknowledged. */
    bool was_refused;
};

struct ali_link {
    struct source_link base;
    struct aligate_frame_reader reader;
    uint64_t last_serial;
    struct sent_message heartbeat, bids[HOST_POSITION_COUNT];
};

static const struct ali_source_config *config_of(const struct source_link *link)
{
    return (const struct ali_source_config *)link->link.component->config;
}

static struct host_positions *positions_of(const struct source_link *link)
{
    return &((struct ali_port *)link->link.port)->positions;
}

static int64_t now_of(const struct source_link *link)
{
    return link->link.component->core->now_us;
}

static int choose_position(const struct source_link *link, const struct call *call)
{
    return host_positions_choose(positions_of(link), config_of(link), call->key, call->position,
                                 now_of(link));
}

static bool has_room(const struct source_link *link, const struct call *call)
{
    return choose_position(link, call) >= 0;
}

static bool send_bid(struct ali_link *link, const struct call *call, int position)
{
    struct aligate_bid bid = {.position = position, .trunk = call->trunk < 0 ? 0 : call->trunk};
    memcpy(bid.key, call->key, sizeof bid.key);
    uint8_t bytes[ALIGATE_BID_MAX];
    size_t length = aligate_bid_encode_short(&bid, &config_of(&link->base)->link, bytes);
    length = length ? length : aligate_bid_encode(&bid, bytes);
    link_send(&link->base.link, bytes, length);
    link->bids[position].serial = ++link->last_serial;
    return length > 0;
}

static bool send_request(struct request *request)
{
    struct ali_link *link = (struct ali_link *)request->link;
    int position = choose_position(request->link, request->call);
    if (position < 0 || !send_bid(link, request->call, position)) {
        return false;
    }
    link->bids[position].was_refused = false;
    request->id = (uint32_t)position;
    host_positions_lend(positions_of(request->link), position, request->call->key);
    return true;
}

static void forget(struct request *request)
{
    const struct source_link *link = request->link;
    host_position_return(&positions_of(link)->numbers[request->id], config_of(link), now_of(link));
}

static void send_heartbeat(struct source_link *base)
{
    struct ali_link *link = (struct ali_link *)base;
    link->heartbeat.serial = ++link->last_serial;
    link_send(&base->link, (const char[]){config_of(base)->link.heartbeat, '\r'}, 2);
}

/* Marks the oldest message as acknowledged, and returns its request: NULL for a heartbeat or for none. */
static struct request *take_acknowledgement(struct ali_link *link)
{
    struct sent_message *oldest = &link->heartbeat;
    struct request *found = NULL;
    LIST_EACH (node, &link->base.requests) {
        struct request *request = CONTAINER_OF(node, struct request, in_link);
        struct sent_message *bid = &link->bids[request->id];
        if (bid->serial && (!oldest->serial || bid->serial < oldest->serial)) {
            oldest = bid;
            found = request;
        }
    }
    oldest->serial = 0;
    return found;
}

/* A NAK usually means a bid garbled on the line, so the bid is sent once more. */
static void take_nak(struct ali_link *link)
{
    const struct request *request = take_acknowledgement(link);
    if (!request) {
        return;
    }
    if (link->bids[request->id].was_refused) {
        call_fail(request->call, ALIGATE_OUTCOME_REJECTED);
        return;
    }
    link->bids[request->id].was_refused = true;
    /* If the NAK was for another message, this bid will now be answered twice. */
    host_position_owe(&positions_of(&link->base)->numbers[request->id], config_of(&link->base),
                      now_of(&link->base));
    send_bid(link, request->call, (int)request->id);
}

/* Puts the PSAP's own number wherever the host printed the borrowed one. */
static void restore_position(struct relayed_screen *screen, const struct aligate_layout *layout,
                             const struct call *call, char text[ALIGATE_FRAME_TEXT_MAX])
{
    struct aligate_frame *frame = &screen->frame;
    if (call->position >= 0 && call->position != frame->position &&
        screen->context.position == frame->position && screen->kind != RELAYED_OPAQUE) {
        memcpy(text, frame->text, frame->length);
        aligate_screen_set_position(layout, text, frame->length, call->position);
        frame->text = text;
    }
    frame->position = call->position;
    screen->context.trunk = call->trunk;
}

/* Returns false for a frame that may be meant for an earlier bid. */
static bool take_answer(struct ali_link *link, const struct request *request,
                        const struct aligate_frame *frame)
{
    struct call *call = request->call;
    const struct ali_source_config *config = config_of(&link->base);
    struct answer answer;
    struct relayed_screen screen;
    struct aligate_error error;
    answer_init(&answer);
    bool matches = relayed_screen_read(call->core, &config->feed, frame, &screen, &answer.record, &error);
    if (!host_positions_take_answer(positions_of(&link->base), config, frame, (int)request->id,
                                    answer.record.key, call->core->now_us)) {
        return false;
    }
    uint8_t received[ALIGATE_FRAME_MAX];
    char text[ALIGATE_FRAME_TEXT_MAX];
    answer.received_protocol = link->base.link.role->protocol;
    answer.received = received;
    answer.received_length = aligate_frame_encode(frame, &config->link, received);
    answer.screen = &screen;
    restore_position(&screen, config->feed.screen.layout, call, text);
    if (frame->type == config->link.type_no_record ||
        memmem(frame->text, frame->length, NO_RECORD_TEXT, strlen(NO_RECORD_TEXT))) {
        answer.record.outcome = ALIGATE_OUTCOME_NO_RECORD;
        screen.kind = RELAYED_OPAQUE;
    } else if (!matches) {
        call->source->counters[COUNTER_UNMATCHED_SCREENS]++;
        link_keep_message(&link->base.link, error.message, received, answer.received_length);
    } else if (answer.record.key[0] && strcmp(answer.record.key, call->key) != 0) {
        /* The record has no place for that other number, and another layout would lose it. */
        screen.keeps_text = true;
    }
    call_answer(call, &answer);
    return true;
}

static const struct request *request_on(const struct ali_link *link, int position)
{
    return position < 0 ? NULL : source_link_find(&link->base, (uint32_t)position);
}

static void take_frame(struct ali_link *link, const struct aligate_frame *frame)
{
    struct component *source = link->base.link.component;
    const struct ali_source_config *config = config_of(&link->base);
    if (frame->type == config->link.type_broadcast || frame->type == config->link.type_out_of_service) {
        const struct request *request = request_on(link, frame->position);
        psaps_broadcast(source, frame, request ? request->call : NULL);
        return;
    }
    const struct request *request = request_on(
        link, host_positions_addressed(positions_of(&link->base), config, frame, now_of(&link->base)));
    if (frame->type != config->link.heartbeat && !(request && take_answer(link, request, frame))) {
        source->counters[COUNTER_DROPPED_ANSWERS]++;
        component_log(source, LOG_LEVEL_WARNING, "dropped an answer from %s: %s", link->base.link.peer,
                      request ? "it may be another bid's (see verify-key)"
                              : "no bid waits on its position number (see highest-position)");
    }
}

static void on_received(struct link *base, const uint8_t *bytes, size_t length)
{
    struct ali_link *link = (struct ali_link *)base;
    while (length > 0 && base->state != LINK_CLOSED) {
        struct aligate_frame_event event;
        size_t used = aligate_frame_read(&link->reader, &config_of(&link->base)->link, bytes, length, &event);
        if (event.kind == ALIGATE_FRAME_GOOD) {
            take_frame(link, &event.frame);
        } else if (event.kind == ALIGATE_FRAME_ACK) {
            take_acknowledgement(link);
        } else if (event.kind == ALIGATE_FRAME_NAK) {
            take_nak(link);
        } else if (event.kind == ALIGATE_FRAME_BAD) {
            link_note_bad_message(base, event.problem, bytes, used);
        }
        if (event.kind != ALIGATE_FRAME_NONE && event.kind != ALIGATE_FRAME_BAD) {
            source_link_heard(&link->base);
        }
        bytes += used;
        length -= used;
    }
}

/* Numbers come free by the passing of time alone, so no event would tell of it. */
static void watch_waiting(struct linked_source *base)
{
    struct core *core = base->component.core;
    timer_hasten(&core->timers, &((struct ali_source *)base)->rest,
                 core->now_us + HOST_POSITION_REST_US / 10);
}

static void on_rest(struct timer *timer)
{
    struct linked_source *source = &CONTAINER_OF(timer, struct ali_source, rest)->base;
    linked_source_serve_waiting(source);
    if (!list_is_empty(&source->waiting)) {
        watch_waiting(source);
    }
}

static void start(struct component *component)
{
    static const struct source_protocol protocol = {.has_room = has_room,
                                                    .began_waiting = watch_waiting,
                                                    .send_request = send_request,
                                                    .send_heartbeat = send_heartbeat,
                                                    .forget = forget};
    linked_source_start(component, &protocol);
    ((struct ali_source *)component)->rest.expire = on_rest;
}

static void release(struct component *component)
{
    timer_cancel(&component->core->timers, &((struct ali_source *)component)->rest);
}

static const struct link_role role = {
    .size = sizeof(struct ali_link),
    .protocol = "ali",
    .asks = true,
    .opened = source_link_opened,
    .received = on_received,
    .closed = source_link_closed,
};

const struct component_type ali_source_type = {
    .size = sizeof(struct ali_source),
    .port_size = sizeof(struct ali_port),
    .near_role = &role,
    .start = start,
    .reconfigure = linked_source_reconfigure,
    .release = release,
    .ask = linked_source_ask,
    .withdraw = linked_source_withdraw,
};
