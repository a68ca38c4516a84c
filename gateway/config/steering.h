/* Which source answers for a key, and what is provisioned for it. */
#ifndef GATEWAY_CONFIG_STEERING_H
#define GATEWAY_CONFIG_STEERING_H

#include "gateway/config/key_ranges.h"

#include <aligate/record.h>

struct provisioned_text {
    const struct aligate_text_field *field;
    const char *text;
};

struct route {
    const struct source_config *source;
    const struct provisioned_text *texts;
    size_t text_count;
};

struct steering {
    struct key_ranges ranges;
    const struct route *fallback; /* Of "keys: default", or NULL. */
};

/* Reads the steering list, which may be NULL, once the sources are known. */
bool steering_read(struct config_reader *reader, const struct yaml_node *list);
/* NULL if no route takes the key. */
const struct route *steering_find(const struct steering *steering, const char *key);

#endif
