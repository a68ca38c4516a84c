/* What the writer and the reader of a site pack agree on. docs/site-packs.md describes the format. */
#ifndef GATEWAY_VERTICAL_PACK_FORMAT_H
#define GATEWAY_VERTICAL_PACK_FORMAT_H

#include "gateway/vertical/pack.h"

#define PACK_APPLICATION_ID 0x414c4753 /* "ALGS" */
#define PACK_VERSION 1

/* The row that holds a blob. */
int64_t pack_row_id(enum pack_layer layer, uint64_t key);
uint64_t pack_checksum(const void *bytes, size_t length);

#endif
