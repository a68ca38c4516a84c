#include "gateway/journal/recent_calls.h"

#include "gateway/journal/entry.h"

#include <stdlib.h>

void recent_calls_add(struct recent_calls *recent, int64_t id, bool has_failed, const void *entry,
                      size_t length)
{
    struct call_ring *ring = has_failed ? &recent->failed : &recent->good;
    struct recent_call *call = &ring->calls[ring->count % RECENT_CALLS_EACH];
    if (length > call->capacity) {
        void *larger = realloc(call->entry, length);
        if (!larger) {
            return;
        }
        call->entry = larger;
        call->capacity = length;
    }
    call->id = id;
    call->length = length;
    memcpy(call->entry, entry, length);
    ring->count++;
}

static uint64_t oldest(const struct call_ring *ring)
{
    return ring->count > RECENT_CALLS_EACH ? ring->count - RECENT_CALLS_EACH : 0;
}

static const struct recent_call *call_at(const struct call_ring *ring, uint64_t index)
{
    return index < ring->count ? &ring->calls[index % RECENT_CALLS_EACH] : NULL;
}

static const struct recent_call *ring_before(const struct call_ring *ring, int64_t id)
{
    uint64_t low = oldest(ring), high = ring->count;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (ring->calls[middle % RECENT_CALLS_EACH].id < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low > oldest(ring) ? call_at(ring, low - 1) : NULL;
}

const struct recent_call *recent_calls_before(const struct recent_calls *recent, int64_t id, bool only_failed)
{
    const struct recent_call *good = only_failed ? NULL : ring_before(&recent->good, id);
    const struct recent_call *failed = ring_before(&recent->failed, id);
    return good && (!failed || good->id > failed->id) ? good : failed;
}

bool recent_calls_write(const struct recent_calls *recent, FILE *out)
{
    char *line = malloc(JOURNAL_MAX_LINE_BYTES);
    if (!line) {
        return false;
    }
    uint64_t good_at = oldest(&recent->good), failed_at = oldest(&recent->failed);
    fputc('[', out);
    for (const char *separator = "";; separator = ",") {
        const struct recent_call *good = call_at(&recent->good, good_at);
        const struct recent_call *failed = call_at(&recent->failed, failed_at);
        const struct recent_call *next = good && (!failed || good->id < failed->id) ? good : failed;
        if (!next) {
            break;
        }
        ++*(next == good ? &good_at : &failed_at);
        fputs(separator, out);
        fwrite(line, 1, (size_t)(journal_entry_render(line, next->entry) - line), out);
    }
    fputc(']', out);
    free(line);
    return !ferror(out);
}

bool recent_calls_are_complete(const struct recent_calls *recent, bool only_failed)
{
    return oldest(&recent->failed) == 0 && (only_failed || oldest(&recent->good) == 0);
}

void recent_calls_clear(struct recent_calls *recent)
{
    for (size_t i = 0; i < RECENT_CALLS_EACH; i++) {
        free(recent->good.calls[i].entry);
        free(recent->failed.calls[i].entry);
    }
    memset(recent, 0, sizeof *recent);
}
