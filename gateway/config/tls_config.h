/* The key `tls` (docs/access.md). */
#ifndef GATEWAY_CONFIG_TLS_CONFIG_H
#define GATEWAY_CONFIG_TLS_CONFIG_H

#include "gateway/config/tls_files.h"

struct config;
struct config_reader;
struct yaml_node;

struct tls_config {
    /* Each has its paths, for a library that opens the files itself. trust is NULL if no peer is checked. */
    const struct tls_files *identity, *trust;
    const char *server_name; /* To send and check in place of the host that is connected to, or NULL. */
    bool requires_client_certificate;
    const char *const *client_names; /* With none, any that the CA has signed will do. */
    size_t client_name_count;
    bool requires_tls_1_3;
    int64_t handshake_timeout_ms;
    uint8_t policy_digest[TLS_DIGEST_BYTES]; /* The same for two that accept the same peers. */
};

enum tls_use {
    TLS_LISTENS = 1,
    TLS_CONNECTS = 2
};

/* Reads the settings and loads their files. uses is a sum of tls_use. *tls is NULL if node is NULL or off. */
bool tls_config_read(struct config_reader *reader, const struct yaml_node *node, unsigned uses,
                     const struct tls_config **tls);

/* Fails if a certificate is expired or not yet valid, unless the config in use (or NULL) has it too: one that
 * has run out while serving must not stand in the way of every other change. */
bool tls_config_check_dates(const struct config *config, const struct config *in_use, int64_t now_ms,
                            struct aligate_error *error);

#endif
