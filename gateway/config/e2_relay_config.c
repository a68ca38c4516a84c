#include "gateway/config/e2_relay_config.h"

#include "gateway/config/e2_profile.h"

#include <string.h>

/* "HGT=9M +/-1M". */
#define SHORTEST_ADDITION 12
#define LONGEST_DESCRIPTION 4096

static bool read_side(struct config_reader *reader, struct component_config *component,
                      const struct yaml_node *node, size_t side)
{
    struct endpoint_keys keys;
    if (!yaml_read(node, endpoint_keys_table(&keys), reader->error)) {
        return false;
    }
    if (keys.listen && keys.connect) {
        return yaml_fail(node, reader->error, "'%s' takes 'listen' or 'connect', not both", node->key);
    }
    return endpoints_add(reader, component, node, &keys, side);
}

/* Outside 'ali' and 'mpc', 'listen' is the ALI's side and 'connect' the MPC's. */
static bool read_sides(struct config_reader *reader, struct component_config *component,
                       const struct endpoint_keys *keys, const struct yaml_node *ali,
                       const struct yaml_node *mpc)
{
    if (keys->serial) {
        return endpoints_add(reader, component, component->node, keys, E2_RELAY_ALI);
    }
    if (!ali == !keys->listen || !mpc == !keys->connect) {
        return yaml_fail(component->node, reader->error,
                         "%s needs either 'listen' or 'ali' for the ALI's side, and either 'connect' or "
                         "'mpc' for the MPC's",
                         component->label);
    }
    const struct yaml_node *stray =
        keys->allow ? keys->allow : yaml_member(component->node, "max-connections");
    if (ali && stray) {
        return yaml_fail(stray, reader->error, "'%s' belongs beside the 'listen' that it is for", stray->key);
    }
    if (keys->tls && (ali || mpc)) {
        return yaml_fail(keys->tls, reader->error,
                         "with 'ali' or 'mpc', 'tls' goes inside the side that it is for");
    }
    struct endpoint_keys listening = *keys, connecting = {.connect = keys->connect, .tls = keys->tls};
    listening.connect = NULL;
    return (ali ? read_side(reader, component, ali, E2_RELAY_ALI)
                : endpoints_add(reader, component, component->node, &listening, E2_RELAY_ALI)) &&
           (mpc ? read_side(reader, component, mpc, E2_RELAY_MPC)
                : endpoints_add(reader, component, component->node, &connecting, E2_RELAY_MPC));
}

/* A connection is made for a peer that waits. Where neither end connects, the ALI's is made first. */
static void mark_on_demand(struct component_config *component)
{
    bool mpc_connects = component->endpoints[component->endpoint_count - 1].kind == ENDPOINT_LISTEN;
    for (size_t i = 0; i < component->endpoint_count; i++) {
        struct endpoint *endpoint = &component->endpoints[i];
        endpoint->is_on_demand =
            endpoint->kind == ENDPOINT_CONNECT && (endpoint->side == E2_RELAY_MPC || mpc_connects);
    }
}

/* Each connection to itself would make another, until none were left. */
static bool check_no_loop(struct config_reader *reader, const struct component_config *component)
{
    const struct endpoint *end = component->endpoints + component->endpoint_count;
    for (const struct endpoint *out = component->endpoints; out < end; out++) {
        for (const struct endpoint *in = component->endpoints; in < end; in++) {
            if (out->kind == ENDPOINT_CONNECT && in->kind == ENDPOINT_LISTEN &&
                strcmp(out->text, in->text) == 0) {
                return yaml_fail(out->node, reader->error, "%s would connect to itself", component->label);
            }
        }
    }
    return true;
}

bool e2_relay_config_read(struct config_reader *reader, struct component_config *component)
{
    static const char *const units[] = {"m", "ft", NULL};
    struct e2_relay_config *relay = (struct e2_relay_config *)component;
    struct endpoint_keys keys;
    const struct yaml_node *ali = NULL, *mpc = NULL, *profile = NULL;
    const char *type;
    int unit = 0;
    /* The width of the location field in data exchange, and the usual bound of a description. */
    int64_t loc_length = 60, description_length = 512;
    relay->timeout_ms = SECONDS_MS(15);
    relay->link_wait_ms = SECONDS_MS(5);
    const struct yaml_setting settings[] = {
        {"type", .text = &type},
        {"ali", .node = &ali},
        {"mpc", .node = &mpc},
        {"watch-only", .flag = &relay->is_watch_only},
        {"loc-length", .integer = &loc_length, .low = SHORTEST_ADDITION, .high = LONGEST_DESCRIPTION},
        {"description-length", .integer = &description_length, .low = SHORTEST_ADDITION,
         .high = LONGEST_DESCRIPTION},
        {"height-unit", .choice = &unit, .words = units},
        {"timeout", .duration_ms = &relay->timeout_ms, .low = 10, .high = MINUTES_MS(10)},
        {"link-wait", .duration_ms = &relay->link_wait_ms, .low = 100, .high = MINUTES_MS(10)},
        {"profile", .node = &profile},
        {.more = endpoint_keys_table(&keys)},
        {0},
    };
    if (!yaml_read(component->node, settings, reader->error) ||
        !read_sides(reader, component, &keys, ali, mpc)) {
        return false;
    }
    mark_on_demand(component);
    relay->limits = (struct aligate_e2_location_limits){(size_t)loc_length, (size_t)description_length};
    relay->unit = unit ? ALIGATE_FEET : ALIGATE_METRES;
    return check_no_loop(reader, component) &&
           e2_profile_read(profile, reader->profiles, &relay->profile, reader->error);
}
