#include "gateway/vertical/pack_format.h"

#include <xxhash.h>

int64_t pack_row_id(enum pack_layer layer, uint64_t key)
{
    return (int64_t)((uint64_t)layer << PACK_KEY_BITS | key);
}

uint64_t pack_checksum(const void *bytes, size_t length)
{
    return XXH3_64bits(bytes, length);
}
