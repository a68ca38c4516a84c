/* Which of today's PSAPs and relays a captured call belongs to. */
#include "gateway/replay/comparison.h"

#include "gateway/config/source_config.h"
#include "gateway/replay/http_steps.h"

#include <string.h>

#define MAX_GUESSES 16

typedef void trial(struct bench *bench, const struct captured_call *call, struct comparison *comparison);

static void set_shown(struct shown_text *shown, const void *text, size_t length)
{
    shown->is_there = true;
    shown->length = length;
    if (length > 0) {
        memcpy(shown->text, text, length);
    }
}

void shown_text_of_step(const struct call_step *step, struct shown_text *shown)
{
    struct aligate_e2_message message;
    shown->is_there = false;
    shown->length = 0;
    if (step && step->event.kind == CAPTURE_FRAME) {
        set_shown(shown, step->event.frame.text, step->event.frame.length);
    } else if (step && step->event.kind == CAPTURE_HTTP) {
        shown->is_there = true;
        shown->length = http_step_body(step, shown->text, sizeof shown->text);
    } else if (step && step_read_e2(step, &message)) {
        set_shown(shown, message.description, message.description_length);
    }
}

void comparison_decline(struct comparison *comparison, const char *reason)
{
    comparison->verdict = VERDICT_NOT_COMPARED;
    aligate_fail(&comparison->reason, "%s", reason);
}

void comparison_take_screen(struct comparison *comparison, const struct bench *bench,
                            const struct bench_peer *peer)
{
    struct aligate_frame_reader reader = {0};
    struct aligate_frame_event event = {0};
    comparison->has_record = bench->has_report;
    comparison->record = bench->record;
    comparison->source = bench->source;
    comparison->now.is_there = false;
    comparison->now.length = 0;
    if (peer && comparison->via->kind == COMPONENT_HELD_SERVER) {
        set_shown(&comparison->now, peer->message, peer->length);
    } else if (peer) {
        aligate_frame_read(&reader, &aligate_ali_defaults, peer->message, peer->length, &event);
    }
    if (event.kind == ALIGATE_FRAME_GOOD) {
        set_shown(&comparison->now, event.frame.text, event.frame.length);
    }
}

bool comparison_screens_are_same(const struct comparison *comparison)
{
    struct shown_text then;
    shown_text_of_step(comparison->captured, &then);
    return then.is_there && comparison->now.is_there && then.length == comparison->now.length &&
           memcmp(then.text, comparison->now.text, then.length) == 0;
}

void bench_send_frame(struct bench_peer *peer, const struct aligate_frame *frame,
                      const struct aligate_ali_options *options)
{
    uint8_t bytes[ALIGATE_FRAME_MAX];
    bench_send(peer, bytes, aligate_frame_encode(frame, options, bytes));
}

static bool uses_port_of(const struct component_config *component, const struct captured_link *link)
{
    for (size_t i = 0; i < component->endpoint_count; i++) {
        const struct endpoint *endpoint = &component->endpoints[i];
        uint16_t port = endpoint->kind == ENDPOINT_SERIAL ? 0 : endpoint->address.port;
        if (port && (port == link->stream.ends[0].port || port == link->stream.ends[1].port)) {
            return true;
        }
    }
    return false;
}

/* By its label or, failing that, its port. NULL if neither tells. */
static const struct component_config *identify(const struct config *config, enum component_kind kind,
                                               const struct captured_link *link)
{
    const struct component_config *named = config_find(config, link->stream.label.component);
    if (named && named->kind == kind) {
        return named;
    }
    for (size_t i = 0; i < config->component_count; i++) {
        if (config->components[i]->kind == kind && uses_port_of(config->components[i], link)) {
            return config->components[i];
        }
    }
    return NULL;
}

static void start_comparison(struct comparison *comparison, const struct component_config *via,
                             const struct captured_call *call)
{
    memset(comparison, 0, offsetof(struct comparison, now.text));
    comparison->via = via;
    comparison->captured = call->legs[0]->answer;
}

/* How much of the start of the screen is as captured, or more for a better verdict. */
static size_t agreement(const struct comparison *comparison)
{
    if (comparison->verdict != VERDICT_CHANGED) {
        return comparison->verdict == VERDICT_SAME ? SIZE_MAX : SIZE_MAX - 1;
    }
    struct shown_text captured;
    shown_text_of_step(comparison->captured, &captured);
    size_t length = 0;
    while (length < captured.length && length < comparison->now.length &&
           captured.text[length] == comparison->now.text[length]) {
        length++;
    }
    return length + 1;
}

/* Returns false if the config has nothing of that kind. */
static bool try_on_kind(struct bench *bench, const struct captured_call *call, enum component_kind kind,
                        trial *try, struct comparison *comparison)
{
    const struct config *config = bench->core->config;
    const struct component_config *known = identify(config, kind, call->legs[0]->link);
    if (known) {
        start_comparison(comparison, known, call);
        try(bench, call, comparison);
        return true;
    }
    size_t guess_count = 0, best = 0;
    for (size_t i = 0; i < config->component_count && best < SIZE_MAX; i++) {
        if (config->components[i]->kind != kind || ++guess_count > MAX_GUESSES) {
            continue;
        }
        struct comparison guess;
        start_comparison(&guess, config->components[i], call);
        try(bench, call, &guess);
        if (agreement(&guess) > best) {
            best = agreement(&guess);
            *comparison = guess;
        }
    }
    if (guess_count > 1 && comparison->verdict == VERDICT_CHANGED && !comparison->reason.message[0]) {
        aligate_fail(&comparison->reason, "the capture does not say whose link this is, and %s comes closest",
                     comparison->via->label);
    }
    return guess_count > 0;
}

static bool is_relayed(const struct config *config, const struct captured_call *call)
{
    const struct captured_link *link = call->legs[0]->link;
    if (link_is_labelled(link)) {
        return link_is_of_relay(link);
    }
    const struct route *route = steering_find(&config->steering, call->key);
    return call->leg_count > 1 || identify(config, COMPONENT_E2_RELAY, link) || !route ||
           route->source->component.kind != COMPONENT_E2_SOURCE;
}

void compare_call(struct bench *bench, const struct captured_call *call, struct comparison *comparison)
{
    start_comparison(comparison, NULL, call);
    if (call->is_overfull) {
        comparison_decline(comparison, "it has more messages than a call may have");
    } else if (call->kind == CALL_STRAY) {
        comparison_decline(comparison, "what it answers is not in the capture, or had been answered");
    } else if (call->kind == CALL_SPILL) {
        if (!try_on_kind(bench, call, COMPONENT_SPILL_RELAY, compare_spill, comparison)) {
            comparison_decline(comparison,
                               "no bid for it is in the capture, and the config has no spill relay");
        }
    } else if (call->kind == CALL_E2 && is_relayed(bench->core->config, call)) {
        if (!try_on_kind(bench, call, COMPONENT_E2_RELAY, compare_relayed_request, comparison)) {
            comparison_decline(comparison, "no bid for it is in the capture, and the config has no E2 relay");
        }
    } else if (leg_is_http(call->legs[0]) && !link_is_labelled_onward(call->legs[0]->link)) {
        if (!call->key[0]) {
            comparison_decline(comparison, "the request names no key");
        } else if (!try_on_kind(bench, call, COMPONENT_HELD_SERVER, compare_bid, comparison)) {
            comparison_decline(comparison, "the config has no PSAP of type held");
        }
    } else if (!try_on_kind(bench, call, COMPONENT_PSAP, compare_bid, comparison)) {
        comparison_decline(comparison, "the config has no PSAP");
    }
}
