#include "gateway/daemon/requests.h"

#include "gateway/control/signpost.h"
#include "gateway/daemon/status.h"

#include <stdlib.h>

static void reply(struct control_client *client, json_t *answer)
{
    control_reply(client, answer ? json_dumps(answer, JSON_COMPACT | JSON_ENSURE_ASCII) : NULL);
    json_decref(answer);
}

static void reply_with_error(struct control_client *client, const char *text)
{
    char clean[1024];
    aligate_text_set(clean, sizeof clean, text, strlen(text));
    reply(client, json_pack("{ss}", "error", clean));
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

void requests_answer(struct control_client *client, const char *request)
{
    struct daemon *daemon = CONTAINER_OF(client->server, struct daemon, control);
    if (strcmp(request, "status") == 0) {
        reply(client, status_to_json(daemon));
    } else if (strcmp(request, "calls") == 0) {
        control_reply(client, describe_calls(daemon));
    } else if (strcmp(request, "reload") != 0) {
        reply_with_error(client, "unknown request: send status, calls or reload");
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
            reply(client, status_to_json(daemon));
        }
    }
}
