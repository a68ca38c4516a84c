/* One HTTP request and its answer. Each has a connection of its own, so that an answer which is late or sent
 * twice can never pass for the answer about another key. */
#ifndef GATEWAY_CORE_EXCHANGE_H
#define GATEWAY_CORE_EXCHANGE_H

#include "gateway/config/url.h"
#include "gateway/core/link.h"

#define EXCHANGE_MAX_HEAD_BYTES ((size_t)32 << 10)
#define EXCHANGE_MAX_BODY_BYTES ((size_t)1 << 20)
#define EXCHANGE_CONNECT_TIMEOUT_MS 5000

/* In a capture: a header with the call's id and key, and how two of the reasons for closing start. */
#define EXCHANGE_TRACE_HEADER "Aligate-Call: "
#define EXCHANGE_ABANDONED "no longer awaited"
#define EXCHANGE_BROKEN "broken off: "

/* It lasts only as long as the call to the host. */
struct exchange_request {
    const struct endpoint *endpoint; /* Where to connect, and with what TLS. */
    const char *target;              /* The path and query. NULL only tests that a connection can be made. */
    const char *accept, *media_type;
    const char *body; /* NULL for a GET. */
};

struct exchange_result {
    const char *problem; /* NULL if a whole answer came, or a test passed. It names no caller. */
    bool has_connected;
    int status;
    uint8_t *body; /* The core may blank a password in it. */
    size_t length;
};

struct exchange {
    /* The host calls this once, unless the exchange is abandoned first, and never mentions it again. */
    void (*finish)(struct exchange *exchange, struct exchange_result *result);
    void *host_data;
};

#endif
