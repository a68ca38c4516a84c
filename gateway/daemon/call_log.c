#include "gateway/daemon/call_log.h"

#include "gateway/console/console.h"
#include "gateway/core/call.h"

bool call_log_prepare(struct call_log *log, const struct operation_config *config,
                      struct aligate_error *error)
{
    if (config->journal.path && !log->journal) {
        log->journal = spool_create(&journal_format);
        return log->journal || aligate_fail(error, "cannot start the journal: out of memory");
    }
    return true;
}

void call_log_configure(struct call_log *log, const struct operation_config *config)
{
    log->is_journal_on = config->journal.path != NULL;
    log->keeps_recent = config->control_path != NULL;
    if (log->journal) {
        spool_configure(log->journal, &config->journal);
    }
}

static bool is_fault(enum aligate_outcome outcome)
{
    switch (outcome) {
    case ALIGATE_OUTCOME_SYSTEM_FAILURE:
    case ALIGATE_OUTCOME_UNAUTHORIZED:
    case ALIGATE_OUTCOME_UNEXPECTED_DATA:
    case ALIGATE_OUTCOME_REJECTED:
    case ALIGATE_OUTCOME_ABORTED:
    case ALIGATE_OUTCOME_UNKNOWN_RESULT:
    case ALIGATE_OUTCOME_UNREADABLE:
    case ALIGATE_OUTCOME_TIMEOUT:
    case ALIGATE_OUTCOME_LINK_DOWN:
    case ALIGATE_OUTCOME_OVERLOADED:
    case ALIGATE_OUTCOME_MALFORMED_REQUEST:
    case ALIGATE_OUTCOME_UNSUPPORTED:
    case ALIGATE_OUTCOME_CARRIER_TIMEOUT:
    case ALIGATE_OUTCOME_CARRIER_BUSY:
    case ALIGATE_OUTCOME_BY_REFERENCE:
    case ALIGATE_OUTCOME_HTTP_ERROR:
        return true;
    default:
        return false;
    }
}

void call_log_add(struct call_log *log, const struct call_report *report, const struct core *core)
{
    enum aligate_outcome outcome = report->record->outcome;
    if (is_fault(outcome)) {
        log->fault_times_us[log->fault_count++ % MAX_FAILED_BIDS_THRESHOLD] = core->now_us;
        log->last_fault = outcome;
        snprintf(log->last_fault_label, sizeof log->last_fault_label, "%s",
                 (report->source ? report->source : report->via)->label);
    }
    if (!log->is_journal_on && !log->keeps_recent && !(log->console && log->console->config)) {
        return;
    }
    /* Counting on from the clock keeps the ids of two runs apart. */
    log->last_id = log->last_id ? log->last_id + 1 : core->wall_ms * 1000;
    size_t length = journal_entry_pack(log->entry, report, log->last_id);
    if (log->is_journal_on && !spool_add(log->journal, log->entry, length)) {
        log->last_dropped_us = core->now_us;
    }
    if (log->console) {
        console_add_call(log->console, report, log->last_id, log->entry, length);
    }
    if (log->keeps_recent) {
        recent_calls_add(&log->recent, log->last_id, outcome_is_failure(outcome) || !report->delivered,
                         log->entry, length);
    }
}

int64_t call_log_faults_since(const struct call_log *log, int64_t since_us)
{
    uint64_t count = 0;
    while (count < log->fault_count && count < MAX_FAILED_BIDS_THRESHOLD &&
           log->fault_times_us[(log->fault_count - 1 - count) % MAX_FAILED_BIDS_THRESHOLD] >= since_us) {
        count++;
    }
    return (int64_t)count;
}

uint64_t call_log_close(struct call_log *log)
{
    recent_calls_clear(&log->recent);
    return spool_destroy(log->journal);
}
