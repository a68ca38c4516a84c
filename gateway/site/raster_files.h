/* Finding, opening and reading rasters through GDAL. */
#ifndef GATEWAY_SITE_RASTER_FILES_H
#define GATEWAY_SITE_RASTER_FILES_H

#include <aligate/error.h>

#include <gdal.h>

/* Call it once, before any other use of GDAL. GDAL then prints nothing: its errors become ours. */
void raster_files_start(void);

/* NULL, with the cause but not the path, unless path is a raster with a band. */
GDALDatasetH raster_open(const char *path, struct aligate_error *error);

/* NULL if it has none. The caller destroys the result. */
OGRSpatialReferenceH raster_crs(GDALDatasetH dataset);

typedef bool raster_visit(void *context, const char *path, GDALDatasetH dataset, struct aligate_error *error);

/* Visits a raster, or those in a folder or ZIP file and in the folders below it, by name. There it passes
 * over other files and pictures. Fails, naming the file, if a visit does, a raster is unreadable or there is
 * none. */
bool raster_files_each(const char *path, raster_visit *visit, void *context, struct aligate_error *error);

struct window {
    int column, row, columns, rows;
};

/* The first band, with its scale and offset applied and NAN for no-data. Fails on a damaged file. */
bool raster_read_window(GDALDatasetH dataset, struct window window, float *values,
                        struct aligate_error *error);

#endif
