#include "gateway/core/call.h"

#include "gateway/config/psap_config.h"
#include "gateway/config/source_config.h"
#include "gateway/core/provisioning.h"
#include "gateway/core/recent_keys.h"

#include <stdlib.h>
#include <string.h>

bool outcome_is_failure(enum aligate_outcome outcome)
{
    return outcome != ALIGATE_OUTCOME_OK && outcome != ALIGATE_OUTCOME_LAST_KNOWN;
}

void answer_init(struct answer *answer)
{
    aligate_record_init(&answer->record);
    memset(&answer->received_protocol, 0,
           offsetof(struct answer, buffer) - offsetof(struct answer, received_protocol));
}

static void report(const struct call *call, const struct answer *answer)
{
    /* A host that says it has no record is working. */
    bool is_hosts_no_record = answer->screen && answer->record.outcome == ALIGATE_OUTCOME_NO_RECORD;
    bool failed = outcome_is_failure(answer->record.outcome) && !is_hosts_no_record;
    call->via->counters[COUNTER_FAILED_BIDS] += failed;
    call->via->counters[COUNTER_UNDELIVERED] += !call->requester;
    bool is_suspect = aligate_suspicions(&answer->record) != 0;
    call->via->counters[COUNTER_SUSPECT_FIXES] += is_suspect;
    if (call->source) {
        call->source->counters[COUNTER_FAILED_BIDS] += failed;
        call->source->counters[COUNTER_SUSPECT_FIXES] += is_suspect;
    }
    struct call_report report = {
        .started_ms = call->started_ms,
        .latency_us = call->core->now_us - call->started_us,
        .via = call->via->config,
        .source = call->source ? call->source->config : NULL,
        .route = call->route,
        .position = call->position,
        .trunk = call->trunk,
        .record = &answer->record,
        .received_protocol = answer->received_protocol,
        .received = answer->received,
        .received_length = answer->received_length,
        .shown = answer->shown,
        .shown_length = answer->shown_length,
        .delivered = call->requester != NULL,
    };
    core_report(call->core, &report);
}

/* Only what the source sent: a provisioned position is not its doing. */
static void correct_swap(const struct call *call, struct aligate_record *record)
{
    enum swap_setting swap =
        call->source ? ((const struct source_config *)call->source->config)->swap : SWAP_NEVER;
    if (swap == SWAP_WHEN_FLAGGED) {
        struct aligate_record trial = *record;
        core_enrich(call->core, &trial);
        swap = trial.swap == ALIGATE_SWAP_SUSPECTED ? SWAP_ALWAYS : SWAP_NEVER;
    }
    if (swap == SWAP_ALWAYS && record->swap != ALIGATE_SWAP_CORRECTED) {
        aligate_swap_position(record);
    }
}

static void complete_and_deliver(const struct call *call, struct answer *answer)
{
    memcpy(answer->record.key, call->key, sizeof call->key);
    correct_swap(call, &answer->record);
    if (call->route) {
        provision(call->core, call->route, &answer->record);
    }
    core_enrich(call->core, &answer->record);
    if (call->requester) {
        call->requester->deliver(call->requester, call, answer);
    }
    report(call, answer);
}

/* For a bid that is never put in flight. */
static void refuse(const struct call *call, enum aligate_outcome outcome)
{
    struct answer answer;
    answer_init(&answer);
    answer.record.outcome = outcome;
    complete_and_deliver(call, &answer);
}

static void withdraw(struct call *call)
{
    if (!call->source) {
        return;
    }
    call->source->pending_count--;
    if (call->source->type->withdraw) {
        call->source->type->withdraw(call->source, call);
    }
}

void call_answer(struct call *call, struct answer *answer)
{
    withdraw(call);
    timer_cancel(&call->core->timers, &call->expiry);
    list_remove(&call->in_core);
    list_remove(&call->in_requester);
    call->core->call_count--;
    call->via->pending_count--;
    complete_and_deliver(call, answer);
    free(call);
}

void call_fail(struct call *call, enum aligate_outcome outcome)
{
    struct answer answer;
    answer_init(&answer);
    answer.record.outcome = outcome;
    call_answer(call, &answer);
}

static void on_expiry(struct timer *timer)
{
    struct call *call = CONTAINER_OF(timer, struct call, expiry);
    call_fail(call, call->expiry_outcome);
}

void call_expire_at(struct call *call, int64_t due_us, enum aligate_outcome outcome)
{
    due_us = due_us < call->deadline_us ? due_us : call->deadline_us;
    call->expiry_outcome = outcome;
    if (!call->expiry.is_set || call->expiry.due_us != due_us) {
        timer_set(&call->core->timers, &call->expiry, due_us);
    }
}

static void ask_source(struct call *call)
{
    call->source = call->core->components[call->route->source->component.index];
    call->source->counters[COUNTER_BIDS]++;
    call->source->pending_count++;
    call->attempts = 0;
    call_expire_at(call, call->deadline_us, ALIGATE_OUTCOME_TIMEOUT);
    call->source->type->ask(call->source, call);
}

static void put_in_flight(struct call *call)
{
    struct core *core = call->core;
    call->id = ++core->last_call_id;
    call->deadline_us = core->now_us + MS_TO_US(call->route->source->timeout_ms);
    call->since_last_bid_us = recent_keys_note(core->recent_keys, call->key, core->now_us);
    call->expiry.expire = on_expiry;
    list_init(&call->in_source);
    list_init(&call->requests);
    list_append(&core->calls, &call->in_core);
    list_append(&call->requester->calls, &call->in_requester);
    core->call_count++;
    call->via->pending_count++;
    ask_source(call);
}

void call_start(struct requester *requester, const char *key, int position, int trunk)
{
    struct component *via = requester->component;
    struct core *core = via->core;
    const struct requester_config *config = (const struct requester_config *)via->config;
    struct call bid = {.core = core,
                       .position = position,
                       .trunk = trunk,
                       .started_us = core->now_us,
                       .started_ms = core->wall_ms,
                       .via = via,
                       .requester = requester};
    aligate_text_set(bid.key, sizeof bid.key, key, strlen(key));
    bool is_forbidden = config->keys.count > 0 && !key_ranges_find(&config->keys, bid.key);
    via->counters[COUNTER_BIDS]++;
    via->counters[COUNTER_FORBIDDEN_BIDS] += is_forbidden;
    bid.route = is_forbidden ? NULL : steering_find(&core->config->steering, bid.key);
    if (!bid.route) {
        refuse(&bid, ALIGATE_OUTCOME_NO_RECORD);
        return;
    }
    bool has_room = (int64_t)core->call_count < core->config->max_pending &&
                    (int64_t)via->pending_count < config->max_pending;
    struct call *call = has_room ? core_allocate(core, sizeof *call) : NULL;
    if (!call) {
        refuse(&bid, ALIGATE_OUTCOME_OVERLOADED);
        return;
    }
    *call = bid;
    put_in_flight(call);
}

void requester_init(struct requester *requester, struct component *component,
                    void (*deliver)(struct requester *, const struct call *, struct answer *))
{
    requester->component = component;
    requester->deliver = deliver;
    list_init(&requester->calls);
}

void requester_answer_all(struct requester *requester)
{
    LIST_EACH (node, &requester->calls) {
        call_fail(CONTAINER_OF(node, struct call, in_requester), ALIGATE_OUTCOME_LINK_DOWN);
    }
}

void requester_leave(struct requester *requester)
{
    for (struct list *node; (node = list_take(&requester->calls));) {
        CONTAINER_OF(node, struct call, in_requester)->requester = NULL;
    }
}

void calls_leave_retiring_components(struct core *core)
{
    LIST_EACH (node, &core->calls) {
        struct call *call = CONTAINER_OF(node, struct call, in_core);
        if (call->via->is_retiring) {
            call_fail(call, ALIGATE_OUTCOME_LINK_DOWN);
        } else if (call->source->is_retiring) {
            withdraw(call);
            call->source = NULL;
        }
    }
}

void calls_follow_new_steering(struct core *core)
{
    LIST_EACH (node, &core->calls) {
        struct call *call = CONTAINER_OF(node, struct call, in_core);
        call->route = steering_find(&core->config->steering, call->key);
    }
    LIST_EACH (node, &core->calls) {
        struct call *call = CONTAINER_OF(node, struct call, in_core);
        if (!call->source && call->route) {
            ask_source(call);
        } else if (!call->source) {
            call_fail(call, ALIGATE_OUTCOME_NO_RECORD);
        }
    }
}
