#include "gateway/core/component.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const struct component_type *const component_types[COMPONENT_KIND_COUNT] = {
    [COMPONENT_RECORDS_SOURCE] = &records_source_type,
    [COMPONENT_ALI_SOURCE] = &ali_source_type,
    [COMPONENT_SPILL_RELAY] = &spill_relay_type,
    [COMPONENT_E2_SOURCE] = &e2_source_type,
    [COMPONENT_E2_RELAY] = &e2_relay_type,
    [COMPONENT_PSAP] = &psap_type,
    [COMPONENT_HELD_SOURCE] = &held_source_type,
    [COMPONENT_MLP_SOURCE] = &mlp_source_type,
    [COMPONENT_HELD_SERVER] = &held_server_type,
};

const struct counter_name counter_names[COUNTER_COUNT] = {
    [COUNTER_BIDS] = {"bids", "Bids taken."},
    [COUNTER_FAILED_BIDS] = {"failed_bids", "Bids answered with a failure."},
    [COUNTER_UNDELIVERED] = {"undelivered",
                             "Answers for a link that had closed, and spill frames given up on."},
    [COUNTER_FORBIDDEN_BIDS] = {"forbidden_bids", "Bids for a key outside the PSAP's ranges."},
    [COUNTER_MOVED_BIDS] = {"moved_bids", "Bids asked again because a link died or fell silent."},
    [COUNTER_DROPPED_ANSWERS] = {"dropped_answers", "Answers that were late, repeated or never asked for."},
    [COUNTER_BAD_MESSAGES] = {"bad_messages", "Messages that could not be read."},
    [COUNTER_UNMATCHED_SCREENS] = {"unmatched_screens",
                                   "Screens that did not match the layout and passed unchanged."},
    [COUNTER_HEARTBEATS] = {"heartbeats", "Heartbeats sent to a source or received from a PSAP."},
    [COUNTER_RELAYED_ANSWERS] = {"relayed_answers", "E2 answers passed on."},
    [COUNTER_HEIGHTS_ADDED] = {"heights_added", "E2 answers passed on with a height added."},
    [COUNTER_HEIGHTS_WITHOUT_ROOM] = {"heights_without_room",
                                      "E2 answers that had no room for their height."},
    [COUNTER_SUSPECT_FIXES] = {"suspect_fixes", "Fixes that were marked as suspect, and passed on."},
    [COUNTER_LINKS_OPENED] = {"links_opened", "Links that came up."},
    [COUNTER_LINKS_REFUSED] = {"links_refused", "Connections refused."},
};

void component_log(const struct component *component, enum log_level level, const char *format, ...)
{
    char text[640];
    int used = snprintf(text, sizeof text, "%s: ", component->config->label);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - (size_t)used, format, arguments);
    va_end(arguments);
    const struct core_host *host = &component->core->host;
    host->log(host->context, level, text);
}

void component_free(struct component *component)
{
    if (component->type->release) {
        component->type->release(component);
    }
    for (size_t i = 0; i < component->port_count; i++) {
        free(component->ports[i]);
    }
    free(component->ports);
    free(component);
}
