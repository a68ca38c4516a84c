/* aligate serve: a core on a loop, with its config, its site pack and its signals. */
#ifndef GATEWAY_DAEMON_DAEMON_H
#define GATEWAY_DAEMON_DAEMON_H

#include "gateway/daemon/log.h"
#include "gateway/net/net.h"
#include "gateway/records/shelf.h"

struct daemon {
    uv_loop_t loop;
    struct net net;
    struct log log;
    const char *config_path;
    struct config *config;
    struct site *site;
    struct aligate_error site_error; /* Why site is NULL although the config names one. */
    struct record_shelf records;
    uv_signal_t signals[3];
    uv_timer_t daily;
};

/* Serves until SIGTERM or SIGINT. Fails if the config is wrong or an address cannot be listened on. */
bool daemon_run(const char *config_path, struct aligate_error *error);

/* Reads the config and the site pack again. On failure the old ones keep serving. */
bool daemon_reload(struct daemon *daemon, struct aligate_error *error);

#endif
