/* Certificates, keys and CAs, from PEM or DER files. Errors name the file. Nothing ever prompts. */
#ifndef GATEWAY_CONFIG_TLS_FILES_H
#define GATEWAY_CONFIG_TLS_FILES_H

#include <aligate/error.h>

#include <openssl/types.h>

#include <stdint.h>

#define TLS_DIGEST_BYTES 32

/* Either who we are, or whom we trust. Every link that names the same files shares one. */
struct tls_files {
    struct tls_files *older;
    bool is_trust;
    const char *path;     /* NULL for no certificate of our own, or for the system's CAs. */
    const char *key_path; /* Of our certificate. */
    SSL_CTX *context;     /* Unless is_trust. */
    X509_STORE *store;    /* If is_trust. */
    uint8_t digest[TLS_DIGEST_BYTES];
    /* Since 1970 UTC. Our whole chain is valid between them; a file of CAs lasts as long as its last one. */
    int64_t valid_from_ms, valid_until_ms;
};

/* Fills in the rest from is_trust and the paths. Release it whether or not this succeeds. */
bool tls_files_load(struct tls_files *files, struct aligate_error *error);
/* A connection that uses the files keeps what it needs of them. */
void tls_files_release(struct tls_files *files);

enum tls_validity {
    TLS_VALID,
    TLS_EXPIRES_SOON,
    TLS_INVALID
};

/* Unless they are simply valid, news says why not. */
enum tls_validity tls_files_validity(const struct tls_files *files, int64_t now_ms,
                                     struct aligate_error *news);

/* Sets the ciphers and limits that all our TLS has. */
bool tls_context_harden(SSL_CTX *context);

/* OpenSSL's words for its oldest error, a static text. Empties its queue of errors. */
const char *tls_library_error(void);

#endif
