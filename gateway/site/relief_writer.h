/* Builds the pyramid of lowest and highest elevations as the tiles go by, holding one block of each level. */
#ifndef GATEWAY_SITE_RELIEF_WRITER_H
#define GATEWAY_SITE_RELIEF_WRITER_H

#include "gateway/site/mosaic.h"

/* Starts as all zeros, but for pack. */
struct relief_writer {
    struct pack_writer *pack;
    struct relief_level {
        bool is_open;
        uint64_t key;
        struct relief_block block;
    } levels[RELIEF_LEVELS];
};

/* Tiles must come by ascending key, which never returns to a block. Sets range to that of the whole tile.
 * Both fail if the disk is full. */
bool relief_writer_add(struct relief_writer *writer, const struct mosaic *mosaic, struct relief_cell *range,
                       struct aligate_error *error);
bool relief_writer_finish(struct relief_writer *writer, struct aligate_error *error);

#endif
