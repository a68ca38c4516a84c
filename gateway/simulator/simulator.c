#include "gateway/simulator/simulator.h"

#include "gateway/net/address.h"
#include "gateway/simulator/link.h"
#include "gateway/util/parse.h"

#include <signal.h>
#include <stdio.h>

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (uv_is_closing(handle)) {
        return;
    }
    if (handle->data) {
        simulator_link_close_handle(handle);
    } else {
        uv_close(handle, NULL);
    }
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)number;
    uv_walk(handle->loop, close_handle, NULL);
}

static bool listen_on(uv_loop_t *loop, uv_tcp_t *listener, const struct host_port *address,
                      struct aligate_error *error)
{
    struct sockaddr_storage socket_address;
    if (!address_resolve(address, &socket_address, error)) {
        return false;
    }
    uv_tcp_init(loop, listener);
    int status = uv_tcp_bind(listener, (const struct sockaddr *)&socket_address, 0);
    status = status ? status : uv_listen((uv_stream_t *)listener, SOMAXCONN, simulator_link_accept);
    return status == 0 || aligate_fail(error, "cannot listen on %s:%u: %s", address->host, address->port,
                                       uv_strerror(status));
}

static void announce(const uv_tcp_t *listeners, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct sockaddr_storage bound = {0};
        int length = sizeof bound;
        char text[ADDRESS_TEXT_SIZE];
        uv_tcp_getsockname(&listeners[i], (struct sockaddr *)&bound, &length);
        address_format(&bound, text);
        printf("listening on %s\n", text);
    }
    fflush(stdout);
}

bool simulator_run(struct scenario *scenario, bool verbose, struct aligate_error *error)
{
    static const int stop_signals[] = {SIGTERM, SIGINT};
    struct simulator simulator = {.scenario = scenario, .verbose = verbose};
    uv_loop_t loop = {.data = &simulator};
    int status = uv_loop_init(&loop);
    if (status != 0) {
        return aligate_fail(error, "cannot start: %s", uv_strerror(status));
    }
    signal(SIGPIPE, SIG_IGN);
    uv_signal_t watchers[COUNT_OF(stop_signals)] = {0};
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_init(&loop, &watchers[i]);
        uv_signal_start(&watchers[i], on_signal, stop_signals[i]);
    }
    uv_tcp_t listeners[SCENARIO_MAX_ADDRESSES] = {0};
    bool listening = true;
    for (size_t i = 0; listening && i < scenario->address_count; i++) {
        listening = listen_on(&loop, &listeners[i], &scenario->addresses[i], error);
    }
    if (listening) {
        announce(listeners, scenario->address_count);
    } else {
        uv_walk(&loop, close_handle, NULL);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return listening;
}
