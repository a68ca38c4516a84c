/* How a link's screens look, and how its frames are made. */
#ifndef GATEWAY_CONFIG_SCREEN_CONFIG_H
#define GATEWAY_CONFIG_SCREEN_CONFIG_H

#include "gateway/config/reader.h"

#include <aligate/ali.h>
#include <aligate/layout.h>

struct screen_config {
    const char *layout_name;
    const struct aligate_layout *layout;
    struct aligate_layout_limits limits;
    struct aligate_screen_context context; /* With the settings filled in, for each screen to start from. */
};

/* A layout and its first user. Thousands of PSAPs share a few layouts. */
struct screen_use {
    struct screen_use *next;
    const struct screen_config *screen;
    const char *time_zone, *label;
    size_t other_users;
};

struct screen_keys {
    const struct yaml_node *layout;
    const char *time_zone, *ali_id;
    int64_t max_columns, max_characters;
    int uncertainty;
    struct yaml_setting table[10];
};

/* The table to give yaml_read as `more`. */
const struct yaml_setting *screen_keys_table(struct screen_keys *keys);
/* Fails on a layout that is wrong or passes a limit. screen must last as long as the config. */
bool screen_config_read(struct config_reader *reader, const struct component_config *owner,
                        const struct screen_keys *keys, struct screen_config *screen);

struct ali_link_keys {
    struct aligate_ali_options *options;
    const struct yaml_node *characters, *area_codes;
    struct yaml_setting table[8];
};

/* Sets options to the defaults, and returns the table to give yaml_read as `more`. */
const struct yaml_setting *ali_link_keys_table(struct ali_link_keys *keys,
                                               struct aligate_ali_options *options);
/* Completes the options after yaml_read. */
bool ali_link_options_read(struct config_reader *reader, const struct ali_link_keys *keys);

#endif
