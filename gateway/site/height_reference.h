/* Settles a terrain file's vertical datum and unit from what it declares and what the flags say. */
#ifndef GATEWAY_SITE_HEIGHT_REFERENCE_H
#define GATEWAY_SITE_HEIGHT_REFERENCE_H

#include "gateway/site/datum.h"

#include <gdal.h>

/* DATUM_UNDECLARED and 0 where nothing is said. */
struct height_reference {
    enum datum datum;
    double unit_m;
    bool is_unit_doubtful; /* Only a flag says metres, and the file's projection is in feet. */
};

/* Fails if either is neither declared nor given, naming the flag and a likely value; if a
 * flag contradicts the file; and if the file contradicts itself or declares what is not supported. */
bool height_reference_settle(GDALDatasetH dataset, OGRSpatialReferenceH crs, struct height_reference given,
                             struct height_reference *settled, struct aligate_error *error);

#endif
