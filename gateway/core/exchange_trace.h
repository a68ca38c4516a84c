/* Shows an exchange to the host's watch as a link that carries plain HTTP. The headers are rebuilt, since the
 * bytes on the wire may hold a password, and are the host's own affair. */
#ifndef GATEWAY_CORE_EXCHANGE_TRACE_H
#define GATEWAY_CORE_EXCHANGE_TRACE_H

#include "gateway/core/exchange.h"

struct call;

/* Zeroed, it is closed. */
struct exchange_trace {
    struct link link;
    struct link_role role;
    const char *media_type;
};

/* request's body has no password in it. */
void exchange_trace_open(struct exchange_trace *trace, struct port *port, const struct call *call,
                         const struct exchange_request *request);
/* result is NULL for an exchange that is abandoned. Harmless if the trace is closed. */
void exchange_trace_close(struct exchange_trace *trace, const struct exchange_result *result);

#endif
