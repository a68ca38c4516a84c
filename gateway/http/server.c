#include "gateway/http/server.h"

#include "gateway/http/tunnel.h"
#include "gateway/net/tcp.h"

#include <microhttpd.h>

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define MAX_HEAD_BYTES 32768
#define RUNS_PER_TURN 4
#define LINGER_MS 1000
#define LINGER_STEP_MS 10

struct http_server {
    uv_tcp_t listener;
    uv_poll_t poll;
    uv_timer_t timer;
    unsigned handle_count;
    struct MHD_Daemon *library;
    const struct endpoint *endpoint;
    struct tunnel_set tunnels;
    struct tunnel *joining; /* While the library is being given its socket. */
    struct list waiting;    /* Exchanges that the service has yet to answer. */
    uint64_t linger_until_ms;
    char address[ADDRESS_TEXT_SIZE];
};

/* Freed once the service has answered it and the library has finished with it. */
struct exchange {
    struct http_request request;
    struct http_server *server;
    struct MHD_Connection *connection; /* NULL once the library has finished. */
    struct tunnel *tunnel;
    struct list in_waiting;
    bool is_with_service, is_answered, is_suspended, is_too_long;
    struct MHD_Response *response;
    unsigned status;
    char *body;
    size_t body_size;
    char texts[]; /* The method and the path. */
};

static void run_library(struct http_server *server);

static void on_timer(uv_timer_t *timer)
{
    run_library(timer->data);
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    run_library(poll->data);
}

/* The library has no timeouts of its own here, so it asks for a timer only when it has work left. */
static void run_library(struct http_server *server)
{
    MHD_UNSIGNED_LONG_LONG wait_ms;
    for (int run = 0; run < RUNS_PER_TURN; run++) {
        MHD_run(server->library);
        if (MHD_get_timeout(server->library, &wait_ms) == MHD_NO) {
            return;
        }
    }
    uv_timer_start(&server->timer, on_timer, 1, 0);
}

static void free_if_finished(struct exchange *exchange)
{
    if (exchange->connection || exchange->is_with_service) {
        return;
    }
    if (exchange->response) {
        MHD_destroy_response(exchange->response);
    }
    tunnel_release(exchange->tunnel);
    free(exchange->body);
    free(exchange);
}

static struct MHD_Response *make_response(const struct http_response *wanted)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(wanted->length, (void *)wanted->body, MHD_RESPMEM_MUST_COPY);
    bool is_whole = response && (!wanted->content_type ||
                                 MHD_add_response_header(response, "Content-Type", wanted->content_type));
    for (const char *const *header = wanted->headers; is_whole && header && *header; header += 2) {
        is_whole = MHD_add_response_header(response, header[0], header[1]);
    }
    if (response && !is_whole) {
        MHD_destroy_response(response);
    }
    return is_whole ? response : NULL;
}

/* With no response, the connection is closed. */
static void conclude(struct exchange *exchange)
{
    exchange->is_answered = true;
    list_remove(&exchange->in_waiting);
    tunnel_set_busy(exchange->tunnel, false);
    if (exchange->is_suspended) {
        exchange->is_suspended = false;
        MHD_resume_connection(exchange->connection);
        uv_timer_start(&exchange->server->timer, on_timer, 0, 0);
    }
}

bool http_respond(struct http_request *request, const struct http_response *response)
{
    struct exchange *exchange = CONTAINER_OF(request, struct exchange, request);
    exchange->is_with_service = false;
    if (exchange->connection && !exchange->is_answered) {
        exchange->response = make_response(response);
        exchange->status = response->status;
        conclude(exchange);
    }
    bool may_arrive = exchange->response && exchange->tunnel->set;
    free_if_finished(exchange);
    return may_arrive;
}

static const char *look_up(const struct http_request *request, enum MHD_ValueKind kind, const char *name)
{
    return MHD_lookup_connection_value(CONTAINER_OF(request, struct exchange, request)->connection, kind,
                                       name);
}

const char *http_header(const struct http_request *request, const char *name)
{
    return look_up(request, MHD_HEADER_KIND, name);
}

const char *http_argument(const struct http_request *request, const char *name)
{
    return look_up(request, MHD_GET_ARGUMENT_KIND, name);
}

static struct exchange *begin_exchange(struct http_server *server, struct MHD_Connection *connection,
                                       const char *method, const char *path)
{
    struct tunnel *tunnel =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    size_t method_size = strlen(method) + 1, path_size = strlen(path) + 1;
    struct exchange *exchange = tunnel ? calloc(1, sizeof *exchange + method_size + path_size) : NULL;
    if (!exchange) {
        return NULL;
    }
    exchange->server = server;
    exchange->connection = connection;
    exchange->tunnel = tunnel;
    tunnel_hold(tunnel);
    list_init(&exchange->in_waiting);
    exchange->request = (struct http_request){.method = memcpy(exchange->texts, method, method_size),
                                              .path = memcpy(exchange->texts + method_size, path, path_size),
                                              .peer = tunnel->peer_text,
                                              .body = ""};
    const char *length = http_header(&exchange->request, "Content-Length");
    exchange->is_too_long = length && strtoull(length, NULL, 10) > server->tunnels.service.max_body_bytes;
    return exchange;
}

/* The library takes no response in the middle of a body, so the rest of one that is too long is dropped. */
static bool add_to_body(struct exchange *exchange, const char *bytes, size_t length)
{
    size_t total = exchange->request.body_length + length;
    exchange->is_too_long |= total > exchange->server->tunnels.service.max_body_bytes;
    if (exchange->is_too_long) {
        return true;
    }
    if (total >= exchange->body_size) {
        char *larger = realloc(exchange->body, 2 * total);
        if (!larger) {
            return false;
        }
        exchange->request.body = exchange->body = larger;
        exchange->body_size = 2 * total;
    }
    *(char *)mempcpy(exchange->body + exchange->request.body_length, bytes, length) = '\0';
    exchange->request.body_length = total;
    return true;
}

static void dispatch(struct exchange *exchange)
{
    static const char too_long[] = "The request's body is too long.\n";
    struct http_server *server = exchange->server;
    if (exchange->is_too_long) {
        exchange->status = MHD_HTTP_CONTENT_TOO_LARGE;
        exchange->response = make_response(&(struct http_response){
            .content_type = "text/plain", .body = too_long, .length = strlen(too_long)});
    }
    if (exchange->is_too_long || !exchange->tunnel->set || !server->tunnels.service.on_request) {
        exchange->is_answered = true;
        return;
    }
    exchange->is_with_service = true;
    list_append(&server->waiting, &exchange->in_waiting);
    tunnel_set_busy(exchange->tunnel, true);
    server->tunnels.service.on_request(server->tunnels.service.context, &exchange->request);
}

static enum MHD_Result on_progress(void *server, struct MHD_Connection *connection, const char *path,
                                   const char *method, const char *version, const char *bytes, size_t *length,
                                   void **state)
{
    (void)version;
    struct exchange *exchange = *state;
    if (!exchange) {
        *state = exchange = begin_exchange(server, connection, method, path);
        if (!exchange || !exchange->is_too_long) {
            return exchange ? MHD_YES : MHD_NO;
        }
    } else if (*length > 0) {
        bool is_kept = add_to_body(exchange, bytes, *length);
        *length = 0;
        return is_kept ? MHD_YES : MHD_NO;
    }
    if (!exchange->is_answered && !exchange->is_with_service) {
        dispatch(exchange);
    }
    if (exchange->is_answered) {
        return exchange->response ? MHD_queue_response(connection, exchange->status, exchange->response)
                                  : MHD_NO;
    }
    exchange->is_suspended = true;
    MHD_suspend_connection(connection);
    return MHD_YES;
}

static void on_completed(void *server, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode cause)
{
    (void)server, (void)connection, (void)cause;
    struct exchange *exchange = *state;
    if (exchange) {
        *state = NULL;
        exchange->connection = NULL;
        list_remove(&exchange->in_waiting);
        free_if_finished(exchange);
    }
}

static void on_joined_or_left(void *server, struct MHD_Connection *connection, void **tunnel,
                              enum MHD_ConnectionNotificationCode event)
{
    (void)connection;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *tunnel = ((struct http_server *)server)->joining;
    }
    if (*tunnel) {
        (event == MHD_CONNECTION_NOTIFY_STARTED ? tunnel_hold : tunnel_release)(*tunnel);
    }
}

/* The longest idle, or else the newcomer. Where those that have never asked for anything are many, it is one
 * of them; a few are only a browser that has just arrived. */
static struct tunnel *least_promising(struct http_server *server, struct tunnel *newcomer)
{
    struct tunnel *idle = NULL, *silent = NULL;
    size_t silent_count = 0;
    LIST_EACH (node, &server->tunnels.open) {
        struct tunnel *tunnel = CONTAINER_OF(node, struct tunnel, in_set);
        idle = idle || tunnel->is_busy ? idle : tunnel;
        if (tunnel != newcomer && !tunnel->has_asked && silent_count++ == 0) {
            silent = tunnel;
        }
    }
    return 4 * silent_count > server->tunnels.open_count ? silent : idle ? idle : newcomer;
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct http_server *server = listener->data;
    struct tunnel *tunnel = status == 0 ? tunnel_accept(&server->tunnels, listener) : NULL;
    if (!tunnel) {
        return;
    }
    if (!endpoint_allows(server->endpoint, &tunnel->peer)) {
        tunnel_close(tunnel, "not under 'allow'");
    } else if (server->tunnels.open_count > server->endpoint->max_connections) {
        tunnel_close(least_promising(server, tunnel), "too many connections");
    }
    int socket = tunnel->set ? tunnel_start(tunnel, server->endpoint->tls) : -1;
    const struct sockaddr nameless = {.sa_family = AF_UNIX};
    server->joining = tunnel;
    if (socket < 0 || MHD_add_connection(server->library, socket, &nameless, sizeof nameless) == MHD_NO) {
        tunnel_close(tunnel, "out of memory or open files");
    }
    server->joining = NULL;
    uv_timer_start(&server->timer, on_timer, 0, 0);
}

void http_server_reconfigure(struct http_server *server, const struct endpoint *endpoint)
{
    server->endpoint = endpoint;
    LIST_EACH (node, &server->tunnels.open) {
        struct tunnel *tunnel = CONTAINER_OF(node, struct tunnel, in_set);
        if (!endpoint_allows(endpoint, &tunnel->peer)) {
            tunnel_close(tunnel, "no longer under 'allow'");
        } else if (!endpoint->tls != !tunnel->tls || !tunnel->is_established) {
            tunnel_close(tunnel, NULL);
        } else if (tunnel->tls && !tls_session_review(tunnel->tls, endpoint->tls, NULL)) {
            tunnel_close(tunnel, tls_session_problem(tunnel->tls));
        }
    }
}

void http_server_set_idle(struct http_server *server, uint64_t idle_ms)
{
    server->tunnels.service.idle_ms = idle_ms;
}

const char *http_server_address(const struct http_server *server)
{
    return server->address;
}

static void on_handle_closed(uv_handle_t *handle)
{
    struct http_server *server = handle->data;
    if (--server->handle_count == 0) {
        free(server);
    }
}

static void on_linger(uv_timer_t *timer)
{
    struct http_server *server = timer->data;
    LIST_EACH (node, &server->tunnels.open) {
        struct tunnel *tunnel = CONTAINER_OF(node, struct tunnel, in_set);
        if (tunnel->is_outer_shut || uv_now(timer->loop) >= server->linger_until_ms) {
            tunnel_close(tunnel, NULL);
        }
    }
    if (server->tunnels.open_count == 0) {
        uv_close((uv_handle_t *)timer, on_handle_closed);
    }
}

void http_server_stop(struct http_server *server)
{
    server->tunnels.service.on_request = NULL;
    server->tunnels.service.on_refusal = NULL;
    uv_close((uv_handle_t *)&server->listener, on_handle_closed);
    LIST_EACH (node, &server->waiting) {
        conclude(CONTAINER_OF(node, struct exchange, in_waiting));
    }
    if (server->poll.data) {
        run_library(server);
        uv_close((uv_handle_t *)&server->poll, on_handle_closed);
    }
    if (server->library) {
        MHD_stop_daemon(server->library);
    }
    server->linger_until_ms = uv_now(server->timer.loop) + LINGER_MS;
    uv_timer_start(&server->timer, on_linger, 0, LINGER_STEP_MS);
}

void http_server_abort(struct http_server *server)
{
    http_server_stop(server);
    server->linger_until_ms = 0;
}

static int start_library(struct http_server *server)
{
    server->library = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_progress,
        server, MHD_OPTION_NOTIFY_COMPLETED, on_completed, server, MHD_OPTION_NOTIFY_CONNECTION,
        on_joined_or_left, server, MHD_OPTION_CONNECTION_LIMIT, (unsigned)INT_MAX,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)MAX_HEAD_BYTES, MHD_OPTION_END);
    if (!server->library) {
        return UV_ENOMEM;
    }
    int status = uv_poll_init(server->timer.loop, &server->poll,
                              MHD_get_daemon_info(server->library, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd);
    if (status != 0) {
        return status;
    }
    server->poll.data = server;
    server->handle_count++;
    return uv_poll_start(&server->poll, UV_READABLE, on_ready);
}

struct http_server *http_server_start(uv_loop_t *loop, const struct endpoint *endpoint,
                                      const struct http_service *service, struct aligate_error *error)
{
    struct http_server *server = calloc(1, sizeof *server);
    if (!server) {
        aligate_fail(error, "out of memory");
        return NULL;
    }
    server->endpoint = endpoint;
    server->tunnels.service = *service;
    list_init(&server->tunnels.open);
    list_init(&server->waiting);
    uv_tcp_init(loop, &server->listener);
    uv_timer_init(loop, &server->timer);
    server->listener.data = server->timer.data = server;
    server->handle_count = 2;
    int status = start_library(server);
    status = status
                 ? status
                 : tcp_bind_and_listen(&server->listener, &endpoint->address, on_connection, server->address);
    if (status != 0) {
        http_server_stop(server);
        aligate_fail(error, "cannot listen: %s", uv_strerror(status));
        return NULL;
    }
    return server;
}
