#ifndef GATEWAY_DAEMON_LISTEN_PROBE_H
#define GATEWAY_DAEMON_LISTEN_PROBE_H

#include "gateway/config/config.h"

/* Whether `other` has the same listener for the same source, PSAP or relay. other may be NULL. */
bool listener_is_also_in(const struct config *other, const struct component_config *component,
                         const struct endpoint *endpoint);

/* Binds each listener that `next` adds, and lets go again. Fails, naming the line, on one that will not be
 * free once `running` has given up those that it loses. Any thread may call it. */
bool listeners_probe(const struct config *running, const struct config *next, struct aligate_error *error);

#endif
