#include "gateway/simulator/link.h"

#include "gateway/util/command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_LINKS = 4096,
    MAX_WAITING = 1000000,
    MAX_UNSENT_BYTES = 64 << 20,
};

struct link {
    uv_tcp_t socket;
    uv_shutdown_t shutdown;
    struct simulator *simulator;
    size_t waiting_count; /* The link is freed once it is closed and this is 0. */
    bool peer_finished, finishing, closed;
    size_t used;
    uint8_t received[2 * ALIGATE_E2_MAX_FRAME];
};

struct waiting_step {
    uv_timer_t timer;
    struct link *link;
    int64_t repeats, repeat_delay_ms;
    size_t length; /* 0 drops the link. */
    uint8_t frame[];
};

struct sending {
    uv_write_t request;
    char bytes[];
};

static void free_if_unused(struct link *link)
{
    if (link->closed && link->waiting_count == 0) {
        free(link);
    }
}

static void on_link_closed(uv_handle_t *handle)
{
    struct link *link = handle->data;
    link->closed = true;
    link->simulator->link_count--;
    free_if_unused(link);
}

static void close_link(struct link *link)
{
    link->finishing = true;
    if (!link->closed && !uv_is_closing((uv_handle_t *)&link->socket)) {
        uv_close((uv_handle_t *)&link->socket, on_link_closed);
    }
}

static void refuse(struct link *link, const char *why)
{
    command_message("closing a link: %s", why);
    close_link(link);
}

static void on_shut_down(uv_shutdown_t *request, int status)
{
    (void)status;
    close_link(request->handle->data);
}

/* Closes the link once what was already answered has gone out. */
static void finish_link(struct link *link)
{
    if (!link->finishing) {
        link->finishing = true;
        uv_read_stop((uv_stream_t *)&link->socket);
        if (uv_shutdown(&link->shutdown, (uv_stream_t *)&link->socket, on_shut_down) != 0) {
            close_link(link);
        }
    }
}

static void on_sent(uv_write_t *request, int status)
{
    if (status != 0) {
        close_link(request->handle->data);
    }
    free(request);
}

static void send_frame(struct link *link, const uint8_t *frame, size_t length)
{
    uv_stream_t *stream = (uv_stream_t *)&link->socket;
    if (link->finishing || length == 0) {
        finish_link(link);
        return;
    }
    bool has_room = uv_stream_get_write_queue_size(stream) < MAX_UNSENT_BYTES;
    struct sending *sending = has_room ? malloc(sizeof *sending + length) : NULL;
    if (!sending) {
        refuse(link, "the peer does not read its answers");
        return;
    }
    uv_buf_t buffer = uv_buf_init(memcpy(sending->bytes, frame, length), (unsigned)length);
    if (uv_write(&sending->request, stream, &buffer, 1, on_sent) != 0) {
        free(sending);
        close_link(link);
    }
}

static void on_timer_closed(uv_handle_t *handle)
{
    struct link *link = ((struct waiting_step *)handle->data)->link;
    free(handle->data);
    link->simulator->waiting_count--;
    if (--link->waiting_count == 0 && link->peer_finished) {
        finish_link(link);
    }
    free_if_unused(link);
}

static void on_step_due(uv_timer_t *timer)
{
    struct waiting_step *step = timer->data;
    send_frame(step->link, step->frame, step->length);
    if (step->repeats-- > 0 && !step->link->finishing) {
        uv_timer_start(timer, on_step_due, (uint64_t)step->repeat_delay_ms, 0);
    } else {
        uv_close((uv_handle_t *)timer, on_timer_closed);
    }
}

static void send_later(struct link *link, const struct scenario_step *step, const uint8_t *frame,
                       size_t length)
{
    struct waiting_step *waiting =
        link->simulator->waiting_count < MAX_WAITING ? malloc(sizeof *waiting + length) : NULL;
    if (!waiting) {
        refuse(link, "too many answers are waiting for their delay");
        return;
    }
    *waiting = (struct waiting_step){
        .link = link, .repeats = step->repeats, .repeat_delay_ms = step->repeat_delay_ms, .length = length};
    memcpy(waiting->frame, frame, length);
    link->waiting_count++;
    link->simulator->waiting_count++;
    uv_timer_init(link->socket.loop, &waiting->timer);
    waiting->timer.data = waiting;
    uv_timer_start(&waiting->timer, on_step_due, (uint64_t)step->delay_ms, 0);
}

static void perform(struct link *link, const struct scenario_step *step)
{
    uint8_t encoded[ALIGATE_E2_MAX_FRAME];
    const uint8_t *frame = step->action == SCENARIO_SEND_OCTETS ? step->octets : encoded;
    size_t length = step->octet_count;
    if (step->action == SCENARIO_ANSWER) {
        struct aligate_error error;
        length = aligate_e2_encode(&link->simulator->scenario->profile, &step->message, encoded,
                                   sizeof encoded, &error);
        if (length == 0) {
            refuse(link, error.message);
            return;
        }
    }
    if (step->delay_ms || step->repeats) {
        send_later(link, step, frame, length);
    } else {
        send_frame(link, frame, length);
    }
}

static void print_request(const struct aligate_e2_message *request)
{
    const char *type = aligate_e2_request_type_names[request->request_type];
    const char *key = request->esrk[0] ? request->esrk : request->callback;
    printf("request %08X %s %s %s\n", request->transaction_id, type ? type : "other", key[0] ? key : "-",
           request->esme_id[0] ? request->esme_id : "-");
    fflush(stdout);
}

static void take_frame(struct link *link, const uint8_t *frame, size_t length)
{
    struct scenario *scenario = link->simulator->scenario;
    struct aligate_e2_message received;
    struct aligate_error error;
    if (!aligate_e2_decode(&scenario->profile, frame, length, &received, &error)) {
        command_message("unreadable message: offset %zu: %s", error.offset, error.message);
    } else if (link->simulator->verbose && received.kind == ALIGATE_E2_REQUEST) {
        print_request(&received);
    }
    uv_timeval64_t now;
    uv_gettimeofday(&now);
    struct scenario_step step = scenario_play(scenario, &received, now.tv_sec * 1000 + now.tv_usec / 1000);
    if (step.action != SCENARIO_STAY_SILENT) {
        perform(link, &step);
    }
}

static void take_frames(struct link *link)
{
    size_t at = 0;
    enum aligate_e2_framing framing = ALIGATE_E2_WHOLE;
    while (framing == ALIGATE_E2_WHOLE && !link->finishing) {
        size_t length = 0;
        struct aligate_error error;
        framing = aligate_e2_frame(&link->simulator->scenario->profile, link->received + at, link->used - at,
                                   &length, &error);
        if (framing == ALIGATE_E2_WHOLE) {
            take_frame(link, link->received + at, length);
            at += length;
        } else if (framing == ALIGATE_E2_NOT_E2) {
            refuse(link, error.message);
        }
    }
    link->used -= at;
    memmove(link->received, link->received + at, link->used);
}

static void offer_room(uv_handle_t *handle, size_t suggested_size, uv_buf_t *buffer)
{
    (void)suggested_size;
    struct link *link = handle->data;
    *buffer =
        uv_buf_init((char *)link->received + link->used, (unsigned)(sizeof link->received - link->used));
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    (void)buffer;
    struct link *link = stream->data;
    if (count >= 0) {
        link->used += (size_t)count;
        take_frames(link);
    } else if (count != UV_EOF) {
        close_link(link);
    } else if (link->waiting_count == 0) {
        finish_link(link);
    } else {
        link->peer_finished = true; /* It may still be listening, as nc does. */
    }
}

void simulator_link_accept(uv_stream_t *listener, int status)
{
    struct link *link = status == 0 ? calloc(1, sizeof *link) : NULL;
    if (!link) {
        command_message("cannot accept a link: %s", uv_strerror(status ? status : UV_ENOMEM));
        return;
    }
    link->simulator = listener->loop->data;
    link->simulator->link_count++;
    uv_tcp_init(listener->loop, &link->socket);
    link->socket.data = link;
    uv_stream_t *stream = (uv_stream_t *)&link->socket;
    if (uv_accept(listener, stream) != 0 || uv_tcp_nodelay(&link->socket, 1) != 0 ||
        uv_read_start(stream, offer_room, on_read) != 0) {
        close_link(link);
    } else if (link->simulator->link_count > MAX_LINKS) {
        refuse(link, "there are too many");
    }
}

void simulator_link_close_handle(uv_handle_t *handle)
{
    if (handle->type == UV_TIMER) {
        uv_close(handle, on_timer_closed);
    } else {
        close_link(handle->data);
    }
}
