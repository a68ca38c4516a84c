/* A HELD client's connection. It is a link like a PSAP's, so the same code admits, limits and records both.
 */
#include "gateway/config/held_server_config.h"
#include "gateway/core/call.h"
#include "gateway/core/held_question.h"

#include <aligate/pidf.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BACKLOG_BYTES ((size_t)128 << 10)

struct held_server {
    struct component component;
    char *last_answer; /* It must outlast its delivery, and perhaps its link, to be reported. */
};

struct held_link {
    struct link link;
    struct requester requester;
    struct http_reader reader;
    struct held_question question;
    bool is_busy;             /* HTTP answers come in order, so the next request waits. */
    struct http_text backlog; /* What has come meanwhile. */
    struct timer resume, idle;
};

static struct core *core_of(const struct held_link *client)
{
    return client->link.component->core;
}

static void expect_request(struct held_link *client)
{
    const struct held_server_config *config =
        (const struct held_server_config *)client->link.component->config;
    timer_set(&core_of(client)->timers, &client->idle,
              core_of(client)->now_us + MS_TO_US(config->idle_timeout_ms));
}

static bool owes(const struct link *link)
{
    const struct held_link *client = (const struct held_link *)link;
    return client->is_busy || client->backlog.length > 0;
}

/* Keys are reused within minutes, so no cache may keep an answer. */
static void respond(struct held_link *client, int status, const char *media_type, const char *body)
{
    bool keeps_open = status == 200 && client->reader.keeps_alive && !core_of(client)->is_stopping &&
                      !client->link.port->is_retired;
    char head[320];
    int length = snprintf(head, sizeof head,
                          "HTTP/1.1 %d %s\r\nContent-Type: %s;charset=utf-8\r\nContent-Length: %zu\r\n"
                          "Cache-Control: no-store\r\n%sConnection: %s\r\n\r\n",
                          status, http_status_str((enum http_status)status), media_type, strlen(body),
                          status == 405 ? "Allow: GET, POST\r\n" : "", keeps_open ? "keep-alive" : "close");
    link_send(&client->link, head, (size_t)length);
    link_send(&client->link, body, strlen(body));
    client->is_busy = false;
    if (!keeps_open || (client->link.state == LINK_ENDED && !owes(&client->link))) {
        link_lost(&client->link, "answered");
        return;
    }
    expect_request(client);
    if (client->backlog.length > 0) {
        timer_set(&core_of(client)->timers, &client->resume, core_of(client)->now_us);
    }
}

/* Unless it is told otherwise, Kamailio reads only the first line of a dereferenced location. */
static void join_lines(char *document)
{
    char *out = document;
    for (const char *at = document; *at;) {
        size_t gap = *at == '\n' && out > document && out[-1] == '>' ? strspn(at, "\n ") : 0;
        if (gap == 0) {
            *out++ = *at++;
        }
        at += gap;
    }
    *out = '\0';
}

/* document is NULL if memory ran out. */
static void respond_with_xml(struct held_link *client, const char *media_type, char *document)
{
    if (document) {
        join_lines(document);
    }
    respond(client, document ? 200 : 503, document ? media_type : "text/plain", document ? document : "");
}

static void deliver(struct requester *requester, const struct call *call, struct answer *answer)
{
    struct held_link *client = CONTAINER_OF(requester, struct held_link, requester);
    struct held_server *server = (struct held_server *)call->via;
    const struct aligate_held_request *request = &client->question.request;
    bool is_bare = client->question.wants_bare_pidf && !aligate_held_error_code(request, &answer->record);
    free(server->last_answer);
    server->last_answer =
        is_bare ? aligate_pidf_write(&answer->record) : aligate_held_write_answer(request, &answer->record);
    respond_with_xml(client, is_bare ? "application/pidf+xml" : ALIGATE_HELD_MEDIA_TYPE, server->last_answer);
    answer->shown = server->last_answer;
    answer->shown_length = answer->shown ? strlen(answer->shown) : 0;
}

static void take_request(struct held_link *client)
{
    const struct http_reader *http = &client->reader;
    if (http->parser.method != HTTP_GET && http->parser.method != HTTP_POST) {
        link_note_bad_message(&client->link, "neither GET nor POST", http->target.bytes, http->target.length);
        respond(client, 405, "text/plain", "");
        return;
    }
    struct aligate_error error;
    const char *code = held_question_read(http, &client->question, &error);
    if (code) {
        link_note_bad_message(&client->link, error.message, http->body.bytes, http->body.length);
        char *document = aligate_held_write_error(code, error.message);
        respond_with_xml(client, ALIGATE_HELD_MEDIA_TYPE, document);
        free(document);
        return;
    }
    client->is_busy = true;
    timer_cancel(&core_of(client)->timers, &client->idle);
    call_start(&client->requester, client->question.request.key, -1, -1);
}

static void read_requests(struct held_link *client, const uint8_t *bytes, size_t length)
{
    static const char go_on[] = "HTTP/1.1 100 Continue\r\n\r\n";
    while (length > 0 && client->link.state != LINK_CLOSED && !owes(&client->link)) {
        const uint8_t *start = bytes;
        size_t given = length;
        enum http_event event = http_reader_next(&client->reader, &bytes, &length);
        if (event == HTTP_BAD) {
            link_note_bad_message(&client->link, client->reader.problem, start, given);
            respond(client, client->reader.problem_status, "text/plain", client->reader.problem);
        } else if (event == HTTP_WHOLE_HEAD && client->reader.expects_continue) {
            link_send(&client->link, go_on, sizeof go_on - 1);
        } else if (event == HTTP_WHOLE_MESSAGE) {
            take_request(client);
        }
    }
    if (length > 0 && client->link.state != LINK_CLOSED &&
        (client->backlog.length + length > MAX_BACKLOG_BYTES ||
         !http_text_append(&client->backlog, bytes, length))) {
        link_retire(&client->link, "too many requests ahead of their answers");
    }
}

static void on_received(struct link *link, const uint8_t *bytes, size_t length)
{
    read_requests((struct held_link *)link, bytes, length);
}

static void on_resume(struct timer *timer)
{
    struct held_link *client = CONTAINER_OF(timer, struct held_link, resume);
    struct http_text backlog = client->backlog;
    bool has_ended = client->link.state == LINK_ENDED;
    /* Lest the first of several answers be taken for the last. */
    client->link.state = LINK_OPEN;
    client->backlog = (struct http_text){0};
    read_requests(client, (const uint8_t *)backlog.bytes, backlog.length);
    http_text_clear(&backlog);
    if (has_ended && client->link.state != LINK_CLOSED) {
        client->link.state = LINK_ENDED;
        if (!owes(&client->link)) {
            link_lost(&client->link, "closed by the peer");
        }
    }
}

static void on_idle(struct timer *timer)
{
    link_lost(&CONTAINER_OF(timer, struct held_link, idle)->link, "no request within idle-timeout");
}

static void on_opened(struct link *link)
{
    struct held_link *client = (struct held_link *)link;
    requester_init(&client->requester, link->component, deliver);
    http_reader_init(&client->reader, true, HELD_MAX_REQUEST_BYTES);
    client->resume.expire = on_resume;
    client->idle.expire = on_idle;
    expect_request(client);
}

static void on_retiring(struct link *link)
{
    requester_answer_all(&((struct held_link *)link)->requester);
}

static void on_closed(struct link *link)
{
    struct held_link *client = (struct held_link *)link;
    timer_cancel(&core_of(client)->timers, &client->resume);
    timer_cancel(&core_of(client)->timers, &client->idle);
    requester_leave(&client->requester);
    http_reader_release(&client->reader);
    http_text_clear(&client->backlog);
}

static void release(struct component *component)
{
    free(((struct held_server *)component)->last_answer);
}

static const struct link_role role = {
    .size = sizeof(struct held_link),
    .protocol = "held",
    .is_brief = true,
    .opened = on_opened,
    .received = on_received,
    .owes = owes,
    .retiring = on_retiring,
    .closed = on_closed,
};

const struct component_type held_server_type = {
    .size = sizeof(struct held_server), .near_role = &role, .release = release};
