/* A relay between an existing ALI and an MPC (docs/e2-relay.md). */
#ifndef GATEWAY_CONFIG_E2_RELAY_CONFIG_H
#define GATEWAY_CONFIG_E2_RELAY_CONFIG_H

#include "gateway/config/reader.h"

#include <aligate/e2.h>
#include <aligate/layout.h>

/* The sides of its endpoints. */
enum {
    E2_RELAY_ALI,
    E2_RELAY_MPC
};

struct e2_relay_config {
    struct component_config component;
    bool is_watch_only;
    struct aligate_e2_location_limits limits;
    enum aligate_length_unit unit;
    int64_t timeout_ms, link_wait_ms;
    struct aligate_e2_profile profile;
};

bool e2_relay_config_read(struct config_reader *reader, struct component_config *component);

#endif
