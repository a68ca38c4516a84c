/* What sources, PSAPs and relays have in common. Each kind's settings start with a component_config. */
#ifndef GATEWAY_CONFIG_COMPONENT_CONFIG_H
#define GATEWAY_CONFIG_COMPONENT_CONFIG_H

#include "gateway/config/endpoint.h"

enum component_kind {
    COMPONENT_E2_SOURCE,
    COMPONENT_RECORDS_SOURCE,
    COMPONENT_ALI_SOURCE,
    COMPONENT_PSAP,
    COMPONENT_E2_RELAY,
    COMPONENT_SPILL_RELAY,
    COMPONENT_HELD_SOURCE,
    COMPONENT_MLP_SOURCE,
    COMPONENT_HELD_SERVER,
    COMPONENT_KIND_COUNT
};

struct component_config {
    enum component_kind kind;
    const char *section; /* "source", "psap" or "relay". */
    const char *type;    /* Such as "e2". */
    const char *name;
    const char *label; /* The section and the name. */
    size_t index;      /* In the config's components. */
    const struct yaml_node *node;
    struct endpoint *endpoints;
    size_t endpoint_count;
};

#endif
