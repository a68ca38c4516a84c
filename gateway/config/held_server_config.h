/* The settings of a PSAP that asks over HELD (docs/held-mlp.md). */
#ifndef GATEWAY_CONFIG_HELD_SERVER_CONFIG_H
#define GATEWAY_CONFIG_HELD_SERVER_CONFIG_H

#include "gateway/config/psap_config.h"

struct held_server_config {
    struct requester_config requester;
    int64_t idle_timeout_ms;
};

bool held_server_config_read(struct config_reader *reader, struct component_config *component);

#endif
