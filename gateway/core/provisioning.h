/* What is known of a key whether or not its source answers. */
#ifndef GATEWAY_CORE_PROVISIONING_H
#define GATEWAY_CORE_PROVISIONING_H

#include "gateway/config/steering.h"

/* Fills the texts that the record lacks. Nothing that was received is replaced. */
void provision(const struct route *route, struct aligate_record *record);

#endif
