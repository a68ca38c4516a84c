/* Writes the terrain files of a build into a pack, a tile at a time. */
#ifndef GATEWAY_SITE_TERRAIN_WRITER_H
#define GATEWAY_SITE_TERRAIN_WRITER_H

#include "gateway/site/geoid.h"
#include "gateway/site/rasters.h"

struct terrain_summary {
    double south, west, north, east; /* Of the tiles written. */
    double area_km2, outside_geoid_km2;
    double low_m, high_m;
    double finest_pixel_m, coarsest_pixel_m;
    double worst_error_m;
};

/* Fails if a file is damaged, the files cover too much, or no point has both terrain and a geoid. */
bool terrain_write(struct pack_writer *pack, struct rasters *rasters, const struct geoid *geoid,
                   struct terrain_summary *summary, struct aligate_error *error);

#endif
