/* The key `console` (docs/console.md). */
#ifndef GATEWAY_CONFIG_CONSOLE_CONFIG_H
#define GATEWAY_CONFIG_CONSOLE_CONFIG_H

#include "gateway/config/endpoint.h"

#define CONSOLE_MAX_CREDENTIAL_LENGTH 256

struct console_config {
    struct endpoint endpoint;
    const char *user, *password;   /* NULL if any will do. */
    const struct yaml_node *hosts; /* Further names for the Host header: one, a list, or NULL. */
    int64_t idle_ms;
};

/* Sets the config's console, which stays NULL if node is NULL or off. */
bool console_config_read(struct config_reader *reader, const struct yaml_node *node);

#endif
