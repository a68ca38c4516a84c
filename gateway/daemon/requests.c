#include "gateway/daemon/requests.h"

#include "gateway/control/signpost.h"
#include "gateway/daemon/status.h"

#include <stdlib.h>

#define STYLE (JSON_COMPACT | JSON_ENSURE_ASCII)
#define COMPONENTS_A_TURN 50
#define AWAITS_STATUS UINT64_MAX /* No reload has this number. */

/* A status that is written a little at each turn of the loop. */
struct status_job {
    uv_idle_t idle;
    struct control_client *client;
    uint64_t client_number;
    const struct config *config; /* Only to notice a reload, after which it starts again. */
    size_t done_count;
    FILE *out;
    char *text;
    size_t length;
};

static void reply(struct control_client *client, json_t *answer)
{
    control_reply(client, answer ? json_dumps(answer, STYLE) : NULL);
    json_decref(answer);
}

static void reply_with_error(struct control_client *client, const char *text)
{
    char clean[1024];
    aligate_text_set(clean, sizeof clean, text, strlen(text));
    reply(client, json_pack("{ss}", "error", clean));
}

static bool write_part(FILE *out, const char *before, json_t *part, size_t style)
{
    bool is_written = part && fputs(before, out) != EOF && json_dumpf(part, out, style) == 0;
    json_decref(part);
    return is_written;
}

static bool write_some_status(struct status_job *job, struct daemon *daemon)
{
    bool is_written = true;
    if (job->config != daemon->config) {
        job->config = daemon->config;
        job->done_count = 0;
        rewind(job->out);
        is_written = write_part(job->out, "{", status_summary_to_json(daemon), STYLE | JSON_EMBED);
    }
    for (size_t i = 0; is_written && i < COMPONENTS_A_TURN && job->done_count < job->config->component_count;
         i++) {
        json_t *part = status_component_to_json(daemon->net.core->components[job->done_count]);
        is_written = write_part(job->out, job->done_count++ ? "," : ",\"components\":[", part, STYLE);
    }
    return is_written;
}

static void free_job(uv_handle_t *handle)
{
    free(handle);
}

static void on_status_turn(uv_idle_t *idle)
{
    struct status_job *job = (struct status_job *)idle;
    struct control_client *client = job->client;
    bool is_awaited = client->number == job->client_number && client->awaited == AWAITS_STATUS;
    bool is_written =
        is_awaited && write_some_status(job, CONTAINER_OF(client->server, struct daemon, control));
    if (is_written && job->done_count < job->config->component_count) {
        return;
    }
    is_written = is_written && fwrite("]}", sizeof "]}", 1, job->out) == 1;
    if (fclose(job->out) != 0 || !is_written) {
        free(job->text);
        job->text = NULL;
    }
    if (is_awaited) {
        control_reply(client, job->text);
    }
    uv_close((uv_handle_t *)idle, free_job);
}

static void start_status(struct control_client *client)
{
    struct status_job *job = calloc(1, sizeof *job);
    FILE *out = job ? open_memstream(&job->text, &job->length) : NULL;
    if (!out) {
        free(job);
        control_reply(client, NULL);
        return;
    }
    job->out = out;
    job->client = client;
    job->client_number = client->number;
    client->awaited = AWAITS_STATUS;
    uv_idle_init(client->server->loop, &job->idle);
    uv_idle_start(&job->idle, on_status_turn);
}

/* The command reads the journal itself, so that no search of it holds up the loop. */
static char *describe_calls(const struct daemon *daemon)
{
    const struct recent_calls *recent = &daemon->calls.recent;
    char path[PATH_MAX] = "", quoted[JSON_BYTES_PER_BYTE * PATH_MAX + 8], *text = NULL;
    if (daemon->calls.is_journal_on) {
        path_make_absolute(daemon->config->operation.journal.path, path);
    }
    *json_put_text(quoted, path) = '\0';
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (!out) {
        return NULL;
    }
    fprintf(out, "{\"journal\":%s,\"has_all\":%s,\"has_all_failed\":%s,\"calls\":", quoted,
            recent_calls_are_complete(recent, false) ? "true" : "false",
            recent_calls_are_complete(recent, true) ? "true" : "false");
    bool is_written = recent_calls_write(recent, out) && fputc('}', out) != EOF;
    if (fclose(out) != 0 || !is_written) {
        free(text);
        return NULL;
    }
    return text;
}

/* what is "", " on" or " off". */
static void answer_capture(struct control_client *client, struct daemon *daemon, const char *what)
{
    bool was_on = daemon->recorder.is_on;
    if (!daemon->recorder.is_configured) {
        reply_with_error(client, "the gateway's config names no file: add 'capture: PATH' to it, and reload");
        return;
    }
    net_tell_time(&daemon->net);
    if (what[0]) {
        recorder_switch(&daemon->recorder, daemon->net.core, strcmp(what, " on") == 0);
    }
    if (daemon->recorder.is_on != was_on) {
        log_write(&daemon->log, LOG_LEVEL_INFO, "capture switched%s", what);
    }
    reply(client, status_capture_to_json(daemon));
}

void requests_answer(struct control_client *client, const char *request)
{
    struct daemon *daemon = CONTAINER_OF(client->server, struct daemon, control);
    if (strcmp(request, "status") == 0) {
        start_status(client);
    } else if (strcmp(request, "calls") == 0) {
        control_reply(client, describe_calls(daemon));
    } else if (strcmp(request, "capture") == 0 || strcmp(request, "capture on") == 0 ||
               strcmp(request, "capture off") == 0) {
        answer_capture(client, daemon, request + strlen("capture"));
    } else if (strcmp(request, "reload") != 0) {
        reply_with_error(client, "unknown request: send status, calls, capture [on|off] or reload");
    } else if (daemon->net.core->is_stopping) {
        reply_with_error(client, "the gateway is stopping");
    } else {
        client->awaited = reload_request(daemon);
    }
}

void requests_report_reload(struct daemon *daemon, const struct aligate_error *refusal)
{
    for (size_t i = 0; i < CONTROL_MAX_CLIENTS; i++) {
        struct control_client *client = &daemon->control.clients[i];
        if (client->awaited != daemon->reload.count) {
            continue;
        }
        if (refusal) {
            char text[sizeof refusal->message + 64];
            snprintf(text, sizeof text, "refused, the old config keeps serving: %s", refusal->message);
            reply_with_error(client, text);
        } else {
            reply(client, status_summary_to_json(daemon));
        }
    }
}
