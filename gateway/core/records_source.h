/* Provisioned records, which the host looks up. */
#ifndef GATEWAY_CORE_RECORDS_SOURCE_H
#define GATEWAY_CORE_RECORDS_SOURCE_H

#include "gateway/config/records_config.h"
#include "gateway/core/core.h"

/* A record that is found has its class by name, where the class table knows its code. */
enum record_lookup records_find(struct core *core, const struct records_source_config *source,
                                const char *key, struct stored_record *stored);

#endif
