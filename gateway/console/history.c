#include "gateway/console/history.h"

#include "gateway/core/call.h"
#include "gateway/journal/entry.h"

#include <stdlib.h>

const int64_t latency_bounds_us[LATENCY_BOUND_COUNT] = {1000,    5000,     10000,    25000,   50000,
                                                        100000,  250000,   500000,   1000000, 2500000,
                                                        5000000, 10000000, 15000000, 30000000};

struct workspace {
    char entry[JOURNAL_MAX_ENTRY_BYTES];
    char line[JOURNAL_MAX_LINE_BYTES];
};

void history_add(struct history *history, const struct call_report *report, int64_t id, const void *entry,
                 size_t length)
{
    const struct aligate_record *record = report->record;
    size_t bucket = 0;
    while (bucket < LATENCY_BOUND_COUNT && report->latency_us > latency_bounds_us[bucket]) {
        bucket++;
    }
    pthread_mutex_lock(&history->lock);
    recent_calls_add(&history->recent, id, outcome_is_failure(record->outcome) || !report->delivered, entry,
                     length);
    struct call_totals *totals = &history->totals;
    totals->by_outcome[record->outcome]++;
    totals->with_height += !record->no_height;
    totals->with_floor += !record->no_floor;
    if (report->latency_us >= 0) {
        totals->by_latency[bucket]++;
        totals->latency_sum_us += (uint64_t)report->latency_us;
    }
    pthread_mutex_unlock(&history->lock);
}

struct call_totals history_totals(struct history *history)
{
    pthread_mutex_lock(&history->lock);
    struct call_totals totals = history->totals;
    pthread_mutex_unlock(&history->lock);
    return totals;
}

/* Moves *id back to the call before it, and returns the length of its entry. 0 if there is none. */
static size_t copy_previous(struct history *history, bool only_failed, int64_t *id, char *entry)
{
    size_t length = 0;
    pthread_mutex_lock(&history->lock);
    const struct recent_call *call = recent_calls_before(&history->recent, *id, only_failed);
    if (call) {
        *id = call->id;
        length = call->length;
        memcpy(entry, call->entry, length);
    }
    pthread_mutex_unlock(&history->lock);
    return length;
}

static bool member_contains(const json_t *call, const char *name, const char *part)
{
    const char *text = json_string_value(json_object_get(call, name));
    return strstr(text ? text : "", part) != NULL;
}

static json_t *entry_to_json(struct workspace *space, bool with_messages)
{
    size_t length = (size_t)(journal_entry_render(space->line, space->entry) - space->line);
    /* The messages come last, and are most of the work of reading a line. */
    char *messages =
        with_messages ? NULL : memmem(space->line, length, ",\"received\":", strlen(",\"received\":"));
    if (messages) {
        *messages = '}';
        length = (size_t)(messages + 1 - space->line);
    }
    json_t *call = json_loadb(space->line, length, JSON_ALLOW_NUL, NULL);
    if (call) {
        bool has_failed = journal_call_has_failed(json_string_value(json_object_get(call, "outcome")),
                                                  json_is_true(json_object_get(call, "delivered")));
        json_object_set_new(call, "failed", json_boolean(has_failed));
    }
    return call;
}

json_t *history_find(struct history *history, const struct call_filter *filter, bool with_messages)
{
    struct workspace *space = malloc(sizeof *space);
    json_t *calls = space ? json_array() : NULL;
    int64_t id = filter->before_id;
    while (calls && json_array_size(calls) < (size_t)filter->limit) {
        size_t length = copy_previous(history, filter->only_failed, &id, space->entry);
        if (length == 0 || id <= filter->after_id) {
            break;
        }
        /* An entry holds its texts as they are, so most calls are passed over without being rendered. */
        json_t *call = memmem(space->entry, length, filter->key, strlen(filter->key))
                           ? entry_to_json(space, with_messages)
                           : NULL;
        if (call &&
            (member_contains(call, "key", filter->key) || member_contains(call, "callback", filter->key))) {
            json_array_append(calls, call);
        }
        json_decref(call);
    }
    free(space);
    return calls;
}
