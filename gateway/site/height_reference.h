/* Settles a terrain file's vertical datum and unit from what it declares and what the flags say. */
#ifndef GATEWAY_SITE_HEIGHT_REFERENCE_H
#define GATEWAY_SITE_HEIGHT_REFERENCE_H

#include "gateway/site/rasters.h"

/* Fails if either is neither declared nor given, naming the flag and a likely value; if a
 * flag contradicts the file; and if the file contradicts itself or declares what is not supported. */
bool height_reference_settle(GDALDatasetH dataset, OGRSpatialReferenceH crs,
                             const struct terrain_options *options, enum datum *datum, double *unit_m,
                             struct aligate_error *error);

#endif
