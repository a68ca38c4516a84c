/* Ranges of ten-digit keys, sorted for lookup. */
#ifndef GATEWAY_CONFIG_KEY_RANGES_H
#define GATEWAY_CONFIG_KEY_RANGES_H

#include "gateway/config/yaml_file.h"

struct config_reader;

struct key_range {
    uint64_t first, last;
    const void *value;
    const struct yaml_node *node;
};

struct key_ranges {
    struct key_range *items;
    size_t count;
};

/* Appends node's key, range or list of them. ranges->items must have room for reader_item_count(node). */
bool key_ranges_add(struct config_reader *reader, struct key_ranges *ranges, const struct yaml_node *node,
                    const void *value);
/* Call this after the last addition. Fails if two ranges overlap. */
bool key_ranges_sort(struct config_reader *reader, struct key_ranges *ranges);
/* NULL if the key is in none, or is not ten digits. */
const struct key_range *key_ranges_find(const struct key_ranges *ranges, const char *key);

#endif
