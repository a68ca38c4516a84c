/* What is known of a key whether or not its source answers. */
#ifndef GATEWAY_CORE_PROVISIONING_H
#define GATEWAY_CORE_PROVISIONING_H

#include "gateway/core/core.h"

/* Fills the texts that the record lacks: from its key's shell record, then its ESN's entry, then the route.
 * Nothing that was received is replaced, and two addresses are never mixed. */
void provision(struct core *core, const struct route *route, struct aligate_record *record);

#endif
