#include "gateway/journal/entry.h"

#include "gateway/config/component_config.h"

#define MAX_NAME_LENGTH 63
#define END_OF_TEXTS 0xff
/* The record's numbers lie together, between its texts and the floor's lists. */
#define NUMBERS_OFFSET offsetof(struct aligate_record, outcome)
#define NUMBERS_BYTES (offsetof(struct aligate_record, floor.floors) - NUMBERS_OFFSET)

/* Followed by four names, the record, what was received and what was shown. */
struct head {
    int64_t id, started_ms, latency_us;
    size_t received_length, shown_length;
    int position, trunk;
    bool is_relay, delivered;
};

const struct spool_format journal_format = {
    .file = {.magic = "{", .is_lines = true, .max_record_bytes = JOURNAL_MAX_LINE_BYTES},
    .render = journal_entry_render,
};

static size_t at_most(size_t length, size_t limit)
{
    return length < limit ? length : limit;
}

static char *pack_bytes(char *out, const void *bytes, size_t length)
{
    return length ? mempcpy(out, bytes, length) : out;
}

static char *pack_text(char *out, const char *text, size_t max_length)
{
    out = pack_bytes(out, text, text ? strnlen(text, max_length) : 0);
    *out = '\0';
    return out + 1;
}

static char *pack_record(char *out, const struct aligate_record *record)
{
    for (size_t i = 0; i < aligate_text_field_count; i++) {
        const char *text = (const char *)record + aligate_text_fields[i].offset;
        if (text[0]) {
            *out = (char)i;
            out = pack_text(out + 1, text, aligate_text_fields[i].size - 1);
        }
    }
    *out = (char)END_OF_TEXTS;
    out = mempcpy(out + 1, (const char *)record + NUMBERS_OFFSET, NUMBERS_BYTES);
    if (record->no_floor) {
        return out;
    }
    const struct aligate_floor *floor = &record->floor;
    out = mempcpy(out, floor->floors, floor->floor_count * sizeof *floor->floors);
    out = mempcpy(out, floor->buildings, floor->building_count * sizeof *floor->buildings);
    return mempcpy(out, floor->units, floor->unit_count * sizeof *floor->units);
}

size_t journal_entry_pack(void *entry, const struct call_report *report, int64_t id)
{
    const struct head head = {
        .id = id,
        .started_ms = report->started_ms,
        .latency_us = report->latency_us,
        .received_length = report->received_length,
        .shown_length = at_most(report->shown_length, JOURNAL_MAX_SHOWN),
        .position = report->position,
        .trunk = report->trunk,
        .is_relay = strcmp(report->via->section, "relay") == 0,
        .delivered = report->delivered,
    };
    char *out = mempcpy(entry, &head, sizeof head);
    out = pack_text(out, report->via->name, MAX_NAME_LENGTH);
    out = pack_text(out, report->source ? report->source->name : NULL, MAX_NAME_LENGTH);
    out = pack_text(out, report->site_identity, MAX_NAME_LENGTH);
    out = pack_text(out, report->received_protocol, MAX_NAME_LENGTH);
    out = pack_record(out, report->record);
    out = pack_bytes(out, report->received, at_most(head.received_length, JOURNAL_MAX_RECEIVED));
    out = pack_bytes(out, report->shown, head.shown_length);
    return (size_t)(out - (char *)entry);
}

static void unpack(const char **at, void *bytes, size_t length)
{
    memcpy(bytes, *at, length);
    *at += length;
}

static const char *unpack_text(const char **at)
{
    const char *text = *at;
    *at += strlen(text) + 1;
    return text;
}

static void unpack_record(const char **at, struct aligate_record *record)
{
    memset(record, 0, NUMBERS_OFFSET);
    for (uint8_t index; (index = (uint8_t) * (*at)++) != END_OF_TEXTS;) {
        unpack(at, (char *)record + aligate_text_fields[index].offset, strlen(*at) + 1);
    }
    unpack(at, (char *)record + NUMBERS_OFFSET, NUMBERS_BYTES);
    if (!record->no_floor) {
        struct aligate_floor *floor = &record->floor;
        unpack(at, floor->floors, floor->floor_count * sizeof *floor->floors);
        unpack(at, floor->buildings, floor->building_count * sizeof *floor->buildings);
        unpack(at, floor->units, floor->unit_count * sizeof *floor->units);
    }
}

static char *put_unless_negative(char *out, double value, int decimals)
{
    return value < 0 ? JSON_PUT(out, "null") : json_put_number(out, value, decimals);
}

/* The reader's short cuts count on the version and the time coming first. */
char *journal_entry_render(char *out, const void *entry)
{
    const char *at = entry;
    struct head head;
    unpack(&at, &head, sizeof head);
    const char *via = unpack_text(&at);
    out = json_put_time(JSON_PUT(out, JOURNAL_LINE_START), head.started_ms);
    out = json_put_integer(JSON_PUT(out, ",\"id\":"), head.id);
    out = json_put_text(JSON_PUT(out, ",\"psap\":"), head.is_relay ? NULL : via);
    out = json_put_text(JSON_PUT(out, ",\"relay\":"), head.is_relay ? via : NULL);
    out = json_put_text(JSON_PUT(out, ",\"source\":"), unpack_text(&at));
    out = json_put_text(JSON_PUT(out, ",\"site\":"), unpack_text(&at));
    out = json_put_text(JSON_PUT(out, ",\"protocol\":"), unpack_text(&at));
    out = put_unless_negative(JSON_PUT(out, ",\"workstation\":"), head.position, 0);
    out = put_unless_negative(JSON_PUT(out, ",\"trunk\":"), head.trunk, 0);
    out = put_unless_negative(JSON_PUT(out, ",\"latency_ms\":"), (double)head.latency_us / 1000, 3);
    out = json_put_flag(JSON_PUT(out, ",\"delivered\":"), head.delivered);
    struct aligate_record record;
    unpack_record(&at, &record);
    out = json_put_record_members(JSON_PUT(out, ","), &record);
    size_t kept_length = at_most(head.received_length, JOURNAL_MAX_RECEIVED);
    out = json_put_integer(JSON_PUT(out, ",\"received_bytes\":"), (int64_t)head.received_length);
    out = json_put_hex(JSON_PUT(out, ",\"received\":"), at, kept_length);
    out = json_put_bytes(JSON_PUT(out, ",\"shown\":"), at + kept_length, head.shown_length);
    return JSON_PUT(out, "}\n");
}

bool journal_call_has_failed(const char *outcome_name, bool delivered)
{
    return !delivered || (strcmp(outcome_name, aligate_outcome_name(ALIGATE_OUTCOME_OK)) != 0 &&
                          strcmp(outcome_name, aligate_outcome_name(ALIGATE_OUTCOME_LAST_KNOWN)) != 0);
}
