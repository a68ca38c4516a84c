/* Carries one peer's bytes to and from libmicrohttpd through a socket pair. Debian builds that library with
 * GnuTLS; ending TLS here gives HTTP the same certificates, checks and messages as every other link. */
#ifndef GATEWAY_HTTP_TUNNEL_H
#define GATEWAY_HTTP_TUNNEL_H

#include "gateway/http/server.h"
#include "gateway/net/address.h"
#include "gateway/net/tls_session.h"
#include "gateway/util/list.h"

/* What the tunnels of one server share. */
struct tunnel_set {
    struct list open; /* The one that has waited longest for a request is first. */
    size_t open_count;
    struct http_service service;
    char read_buffer[65536];
};

struct tunnel {
    struct tunnel_set *set; /* NULL once it is closed. */
    struct list in_set;
    uv_tcp_t outer;
    uv_pipe_t inner;
    uv_timer_t deadline;
    uv_shutdown_t outer_shutdown, inner_shutdown;
    unsigned reference_count;
    struct tls_session *tls;
    bool is_established, is_busy, has_asked;
    bool has_outer_ended, has_inner_ended, is_outer_shut;
    struct network peer;
    char peer_text[ADDRESS_TEXT_SIZE];
};

/* Takes the listener's waiting connection. NULL if that failed. */
struct tunnel *tunnel_accept(struct tunnel_set *set, uv_stream_t *listener);
/* Returns the socket that speaks plain HTTP, for the caller to own, or -1. tls may be NULL. */
int tunnel_start(struct tunnel *tunnel, const struct tls_config *tls);
/* While a request is with the service, the peer has no deadline and keeps its place. */
void tunnel_set_busy(struct tunnel *tunnel, bool is_busy);
/* refusal is for the service to hear, or NULL. Harmless if it is closed. */
void tunnel_close(struct tunnel *tunnel, const char *refusal);

/* A tunnel's memory outlasts its closing for as long as it is held. */
void tunnel_hold(struct tunnel *tunnel);
void tunnel_release(struct tunnel *tunnel);

#endif
