/* Where the callers of a key range are expected: a box, a circle, or the polygons of a GeoJSON file. */
#ifndef GATEWAY_CONFIG_AREA_H
#define GATEWAY_CONFIG_AREA_H

#include "gateway/config/reader.h"

struct area;

/* Reads the value of `area`. The result lasts as long as the config; NULL after an error. */
const struct area *area_read(struct config_reader *reader, const struct yaml_node *node);
/* Whether the point is inside, or no more than reach_m outside. */
bool area_is_within(const struct area *area, double lat, double lon, double reach_m);

#endif
