#include "gateway/http/tunnel.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Past this much unwritten, the other side is not read. */
#define MAX_QUEUED_BYTES 65536

struct parcel {
    uv_write_t request;
    char bytes[];
};

static uv_stream_t *outer_of(struct tunnel *tunnel)
{
    return (uv_stream_t *)&tunnel->outer;
}

static uv_stream_t *inner_of(struct tunnel *tunnel)
{
    return (uv_stream_t *)&tunnel->inner;
}

void tunnel_hold(struct tunnel *tunnel)
{
    tunnel->reference_count++;
}

void tunnel_release(struct tunnel *tunnel)
{
    if (--tunnel->reference_count == 0) {
        tls_session_free(tunnel->tls);
        free(tunnel);
    }
}

static void on_closed(uv_handle_t *handle)
{
    tunnel_release(handle->data);
}

void tunnel_close(struct tunnel *tunnel, const char *refusal)
{
    struct tunnel_set *set = tunnel->set;
    if (!set) {
        return;
    }
    tunnel->set = NULL;
    list_remove(&tunnel->in_set);
    set->open_count--;
    uv_close((uv_handle_t *)&tunnel->outer, on_closed);
    uv_close((uv_handle_t *)&tunnel->inner, on_closed);
    uv_close((uv_handle_t *)&tunnel->deadline, on_closed);
    if (refusal && set->service.on_refusal) {
        set->service.on_refusal(set->service.context, tunnel->peer_text, refusal);
    }
}

static void on_deadline(uv_timer_t *timer)
{
    struct tunnel *tunnel = timer->data;
    tunnel_close(tunnel, tunnel->is_established ? NULL : "TLS: the handshake timed out");
}

void tunnel_set_busy(struct tunnel *tunnel, bool is_busy)
{
    if (!tunnel->set) {
        return;
    }
    tunnel->is_busy = is_busy;
    tunnel->has_asked |= is_busy;
    list_remove(&tunnel->in_set);
    list_append(&tunnel->set->open, &tunnel->in_set);
    if (is_busy) {
        uv_timer_stop(&tunnel->deadline);
    } else {
        uv_timer_start(&tunnel->deadline, on_deadline, tunnel->set->service.idle_ms, 0);
    }
}

static void regulate(struct tunnel *tunnel);

/* The library may close its end before it has read everything, and its last response must still get out. */
static void on_written(uv_write_t *request, int status)
{
    struct tunnel *tunnel = request->handle->data;
    if (status != 0 && request->handle == outer_of(tunnel)) {
        tunnel_close(tunnel, NULL);
    }
    free(request);
    regulate(tunnel);
}

static void write_to(uv_stream_t *stream, const void *bytes, size_t length)
{
    struct tunnel *tunnel = stream->data;
    if (!tunnel->set || tunnel->has_inner_ended || !uv_is_writable(stream)) {
        return;
    }
    struct parcel *parcel = malloc(sizeof *parcel + length);
    if (!parcel) {
        tunnel_close(tunnel, "out of memory");
        return;
    }
    uv_buf_t buffer = {.base = memcpy(parcel->bytes, bytes, length), .len = length};
    if (uv_write(&parcel->request, stream, &buffer, 1, on_written) != 0) {
        free(parcel);
        tunnel_close(tunnel, NULL);
    }
}

static void on_tls_output(void *tunnel, const uint8_t *bytes, size_t length)
{
    write_to(outer_of(tunnel), bytes, length);
}

/* To close with input unread would reset the connection, and could cost the peer its response. */
static void close_if_finished(struct tunnel *tunnel)
{
    if (tunnel->has_outer_ended && tunnel->is_outer_shut) {
        tunnel_close(tunnel, NULL);
    }
}

static void on_outer_shut(uv_shutdown_t *request, int status)
{
    struct tunnel *tunnel = request->handle->data;
    tunnel->is_outer_shut = true;
    tunnel->has_outer_ended |= status != 0;
    close_if_finished(tunnel);
}

static void end_outer(struct tunnel *tunnel)
{
    tunnel->has_outer_ended = true;
    uv_shutdown(&tunnel->inner_shutdown, inner_of(tunnel), NULL);
    close_if_finished(tunnel);
}

static void end_inner(struct tunnel *tunnel)
{
    if (tunnel->tls && tunnel->is_established) {
        tls_session_end(tunnel->tls);
    }
    tunnel->has_inner_ended = true;
    if (uv_shutdown(&tunnel->outer_shutdown, outer_of(tunnel), on_outer_shut) != 0) {
        tunnel_close(tunnel, NULL);
    }
}

static void decrypt(struct tunnel *tunnel, const uint8_t *bytes, size_t length)
{
    uint8_t data[TLS_RECORD_BYTES];
    tls_session_feed(tunnel->tls, bytes, length);
    while (tunnel->set) {
        switch (tls_session_next(tunnel->tls, data, &length)) {
        case TLS_ESTABLISHED:
            tunnel->is_established = true;
            tunnel_set_busy(tunnel, false);
            break;
        case TLS_DATA:
            write_to(inner_of(tunnel), data, length);
            break;
        case TLS_ENDED:
            end_outer(tunnel);
            return;
        case TLS_FAILED:
            tunnel_close(tunnel, tls_session_problem(tunnel->tls));
            return;
        case TLS_NEEDS_INPUT:
            return;
        }
    }
}

static void on_outer_read(uv_stream_t *stream, ssize_t length, const uv_buf_t *buffer)
{
    struct tunnel *tunnel = stream->data;
    if (length == UV_EOF) {
        end_outer(tunnel);
    } else if (length < 0) {
        tunnel_close(tunnel, NULL);
    } else if (length > 0 && tunnel->tls) {
        decrypt(tunnel, (const uint8_t *)buffer->base, (size_t)length);
    } else if (length > 0) {
        write_to(inner_of(tunnel), buffer->base, (size_t)length);
    }
    regulate(tunnel);
}

static void on_inner_read(uv_stream_t *stream, ssize_t length, const uv_buf_t *buffer)
{
    struct tunnel *tunnel = stream->data;
    if (length < 0) {
        end_inner(tunnel);
    } else if (length > 0 && !tunnel->tls) {
        write_to(outer_of(tunnel), buffer->base, (size_t)length);
    } else if (length > 0 && !tls_session_write(tunnel->tls, (const uint8_t *)buffer->base, (size_t)length)) {
        tunnel_close(tunnel, NULL);
    }
    regulate(tunnel);
}

static void on_allocate(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer)
{
    (void)wanted;
    struct tunnel_set *set = ((struct tunnel *)handle->data)->set;
    *buffer = uv_buf_init(set->read_buffer, sizeof set->read_buffer);
}

static void set_reading(uv_stream_t *stream, bool is_wanted, uv_read_cb on_read)
{
    if (is_wanted) {
        uv_read_start(stream, on_allocate, on_read);
    } else {
        uv_read_stop(stream);
    }
}

/* TLS may answer what it reads, so a peer that does not read is not read either. */
static void regulate(struct tunnel *tunnel)
{
    if (tunnel->set) {
        bool outer_has_room = uv_stream_get_write_queue_size(outer_of(tunnel)) < MAX_QUEUED_BYTES;
        bool inner_has_room = uv_stream_get_write_queue_size(inner_of(tunnel)) < MAX_QUEUED_BYTES;
        set_reading(outer_of(tunnel), !tunnel->has_outer_ended && outer_has_room && inner_has_room,
                    on_outer_read);
        set_reading(inner_of(tunnel), !tunnel->has_inner_ended && outer_has_room, on_inner_read);
    }
}

struct tunnel *tunnel_accept(struct tunnel_set *set, uv_stream_t *listener)
{
    struct tunnel *tunnel = calloc(1, sizeof *tunnel);
    if (!tunnel) {
        return NULL;
    }
    uv_tcp_init(listener->loop, &tunnel->outer);
    uv_pipe_init(listener->loop, &tunnel->inner, 0);
    uv_timer_init(listener->loop, &tunnel->deadline);
    tunnel->outer.data = tunnel->inner.data = tunnel->deadline.data = tunnel;
    tunnel->reference_count = 3;
    tunnel->set = set;
    list_append(&set->open, &tunnel->in_set);
    set->open_count++;
    struct sockaddr_storage address = {0};
    int length = sizeof address;
    if (uv_accept(listener, outer_of(tunnel)) != 0 ||
        uv_tcp_getpeername(&tunnel->outer, (struct sockaddr *)&address, &length) != 0) {
        tunnel_close(tunnel, NULL);
        return NULL;
    }
    uv_tcp_nodelay(&tunnel->outer, 1);
    address_format(&address, tunnel->peer_text);
    tunnel->peer = address_network(&address);
    return tunnel;
}

int tunnel_start(struct tunnel *tunnel, const struct tls_config *tls)
{
    int pair[2];
    tunnel->tls = tls ? tls_session_create(tls, NULL, on_tls_output, tunnel) : NULL;
    if ((tls && !tunnel->tls) ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, pair) != 0) {
        return -1;
    }
    if (uv_pipe_open(&tunnel->inner, pair[0]) != 0) {
        close(pair[0]);
        close(pair[1]);
        return -1;
    }
    tunnel->is_established = !tls;
    uv_timer_start(&tunnel->deadline, on_deadline,
                   tls ? (uint64_t)tls->handshake_timeout_ms : tunnel->set->service.idle_ms, 0);
    regulate(tunnel);
    return pair[1];
}
