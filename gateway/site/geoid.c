#include "gateway/site/geoid.h"

#include "gateway/site/raster_files.h"

#include <cpl_conv.h>
#include <math.h>
#include <proj.h>
#include <string.h>

/* The shift changes by about a millimetre a year. A fixed epoch keeps builds repeatable. */
#define SHIFT_EPOCH 2026.0
#define MAX_NODES 200000000
/* The geoid lies between -107 m and 86 m, and no published model is finer than 30 seconds of arc. */
#define MAX_UNDULATION_M 110
#define MIN_STEP_DEGREES 0.004

struct grid {
    char *path;
    enum datum datum;                                /* DATUM_UNDECLARED in a format that cannot say. */
    double first_lon, first_lat, lon_step, lat_step; /* Of the nodes. */
    int columns, rows;
    bool is_global, is_used;
    float *undulations_m;
};

struct geoid {
    enum datum datum;
    struct grid *grids;
    size_t grid_count, node_count;
    bool is_egm96;
    PJ *nad83_to_wgs84; /* NULL where no shift applies. */
};

static bool read_grid_datum(GDALDatasetH dataset, struct grid *grid, struct aligate_error *error)
{
    static const struct {
        const char *code;
        enum datum datum;
    } targets[] = {
        {"5703", DATUM_NAVD88}, {"6641", DATUM_PRVD02}, {"6643", DATUM_VIVD09}, {"5773", DATUM_EGM96}};
    const char *code = GDALGetMetadataItem(dataset, "target_crs_epsg_code", NULL);
    for (size_t i = 0; code && i < sizeof targets / sizeof *targets; i++) {
        if (strcmp(code, targets[i].code) == 0) {
            grid->datum = targets[i].datum;
            return true;
        }
    }
    if (code) {
        return aligate_fail(
            error, "it is a geoid for EPSG:%s; only those for NAVD88, PRVD02, VIVD09 and EGM96 are known",
            code);
    }
    if (strcasestr(CPLGetFilename(grid->path), "egm96")) {
        grid->datum = DATUM_EGM96;
    } else if (grid->is_global) {
        return aligate_fail(
            error, "it covers the earth, so it is none of NOAA's geoids; for EGM96 give --geoid egm96");
    }
    return true;
}

static bool read_grid_shape(GDALDatasetH dataset, struct grid *grid, struct aligate_error *error)
{
    double affine[6];
    OGRSpatialReferenceH crs = GDALGetSpatialRef(dataset);
    grid->columns = GDALGetRasterXSize(dataset);
    grid->rows = GDALGetRasterYSize(dataset);
    if (GDALGetGeoTransform(dataset, affine) != CE_None || (crs && !OSRIsGeographic(crs)) || affine[2] != 0 ||
        affine[4] != 0 || !(affine[1] >= MIN_STEP_DEGREES && fabs(affine[5]) >= MIN_STEP_DEGREES) ||
        grid->columns < 2 || grid->rows < 2) {
        return aligate_fail(error, "not a geoid, which is a coarse grid of latitude and longitude, such as "
                                   "us_noaa_g2018u0.tif");
    }
    grid->lon_step = affine[1];
    grid->lat_step = affine[5];
    grid->first_lon = affine[0] + affine[1] / 2;
    grid->first_lat = affine[3] + affine[5] / 2;
    grid->is_global = grid->columns * grid->lon_step > 359.999;
    return true;
}

static bool read_grid_values(struct geoid *geoid, GDALDatasetH dataset, struct grid *grid,
                             struct aligate_error *error)
{
    size_t count = (size_t)grid->columns * (size_t)grid->rows;
    geoid->node_count += count;
    if (geoid->node_count > MAX_NODES) {
        return aligate_fail(error, "the geoids have more than %d nodes together", MAX_NODES);
    }
    grid->undulations_m = CPLMalloc(count * sizeof(float));
    struct window all = {0, 0, grid->columns, grid->rows};
    if (!raster_read_window(dataset, all, grid->undulations_m, error)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (fabsf(grid->undulations_m[i]) > MAX_UNDULATION_M) {
            return aligate_fail(
                error, "not a geoid: it holds %g, and the geoid is everywhere within %d m of the ellipsoid",
                grid->undulations_m[i], MAX_UNDULATION_M);
        }
    }
    return true;
}

static bool check_fit(struct geoid *geoid, const struct grid *grid, struct aligate_error *error)
{
    bool is_egm96 = grid->datum == DATUM_EGM96;
    if (geoid->grid_count > 1 && is_egm96 != geoid->is_egm96) {
        return aligate_fail(error, "EGM96 and NOAA's geoids cannot be mixed; give one or the other");
    }
    geoid->is_egm96 = is_egm96;
    if (geoid->datum == DATUM_EGM96 && !is_egm96) {
        return aligate_fail(error,
                            "this is one of NOAA's geoids, but the terrain is in egm96; give --geoid egm96");
    }
    return true;
}

static bool add_grid(void *context, const char *path, GDALDatasetH dataset, struct aligate_error *error)
{
    struct geoid *geoid = context;
    geoid->grids = CPLRealloc(geoid->grids, (geoid->grid_count + 1) * sizeof *geoid->grids);
    struct grid *grid = &geoid->grids[geoid->grid_count++];
    *grid = (struct grid){.path = CPLStrdup(path)};
    return read_grid_shape(dataset, grid, error) && read_grid_datum(dataset, grid, error) &&
           check_fit(geoid, grid, error) && read_grid_values(geoid, dataset, grid, error);
}

static bool add_named(struct geoid *geoid, const char *name, struct aligate_error *error)
{
    if (strcasecmp(name, "egm96") != 0) {
        return raster_files_each(name, add_grid, geoid, error);
    }
    PJ_GRID_INFO found = proj_grid_info("egm96_15.gtx");
    if (!*found.filename) {
        return aligate_fail(
            error, "PROJ has no EGM96 grid; install Debian's proj-data, or give the grid's file to --geoid");
    }
    return raster_files_each(found.filename, add_grid, geoid, error);
}

static double shift_m(PJ *nad83_to_wgs84, double lat, double lon)
{
    double height_m = proj_trans(nad83_to_wgs84, PJ_FWD, proj_coord(lat, lon, 0, SHIFT_EPOCH)).xyz.z;
    return isfinite(height_m) ? height_m : NAN;
}

/* To ITRF2014, which WGS84 follows within centimetres: asked for WGS84 itself, PROJ changes nothing. */
static bool open_shift(struct geoid *geoid, struct aligate_error *error)
{
    geoid->nad83_to_wgs84 = proj_create_crs_to_crs(NULL, "EPSG:6319", "EPSG:7912", NULL);
    bool shifts_new_york = geoid->nad83_to_wgs84 && shift_m(geoid->nad83_to_wgs84, 40.7, -74) < -1;
    return shifts_new_york ||
           aligate_fail(error, "PROJ lacks the shift from NAD83(2011) to ITRF2014; check proj-data");
}

static bool needs_grid(const struct geoid *geoid)
{
    return geoid->datum != DATUM_WGS84 && geoid->datum != DATUM_NAD83;
}

static bool load(struct geoid *geoid, const struct argument_list *names, struct aligate_error *error)
{
    if (names->count == 0 && needs_grid(geoid)) {
        return aligate_fail(
            error, "terrain in %s needs --geoid: %s", datum_name(geoid->datum),
            geoid->datum == DATUM_EGM96
                ? "give --geoid egm96"
                : "give a NOAA grid, such as us_noaa_g2018u0.tif, or egm96, which is up to 2 m off");
    }
    if (names->count > 0 && !needs_grid(geoid)) {
        command_message(
            "note: --geoid moves no height, since %s means that the terrain is above an ellipsoid, "
            "not above sea level",
            datum_name(geoid->datum));
    }
    for (size_t i = 0; i < names->count; i++) {
        if (!add_named(geoid, names->items[i], error)) {
            return false;
        }
    }
    if (geoid->is_egm96 && datum_is_national(geoid->datum)) {
        command_message(
            "warning: EGM96 puts %s terrain up to 2 m off, which widens every uncertainty; a NOAA "
            "geoid is better",
            datum_name(geoid->datum));
    }
    bool has_noaa_grid = geoid->grid_count > 0 && !geoid->is_egm96;
    return (!has_noaa_grid && geoid->datum != DATUM_NAD83) || open_shift(geoid, error);
}

struct geoid *geoid_open(const struct argument_list *names, enum datum datum, struct aligate_error *error)
{
    struct geoid *geoid = CPLCalloc(1, sizeof *geoid);
    geoid->datum = datum;
    if (!load(geoid, names, error)) {
        geoid_close(geoid);
        return NULL;
    }
    return geoid;
}

void geoid_close(struct geoid *geoid)
{
    if (geoid) {
        for (size_t i = 0; i < geoid->grid_count; i++) {
            CPLFree(geoid->grids[i].path);
            CPLFree(geoid->grids[i].undulations_m);
        }
        proj_destroy(geoid->nad83_to_wgs84);
        CPLFree(geoid->grids);
        CPLFree(geoid);
    }
}

static double undulation_m(const struct grid *grid, double lat, double lon)
{
    double east = lon - grid->first_lon;
    double x = (east - 360 * floor(east / 360)) / grid->lon_step,
           y = (lat - grid->first_lat) / grid->lat_step;
    if (!(x < grid->columns - !grid->is_global && y >= 0 && y < grid->rows - 1)) {
        return NAN;
    }
    int column = (int)x, next = (column + 1) % grid->columns, row = (int)y;
    const float *first = grid->undulations_m + (size_t)row * (size_t)grid->columns,
                *second = first + grid->columns;
    double along_first = first[column] + (x - column) * (first[next] - first[column]);
    double along_second = second[column] + (x - column) * (second[next] - second[column]);
    return along_first + (y - row) * (along_second - along_first);
}

double geoid_separation_m(const struct geoid *geoid, double lat, double lon)
{
    for (struct grid *grid = geoid->grids; grid && grid < geoid->grids + geoid->grid_count; grid++) {
        double separation_m = undulation_m(grid, lat, lon);
        if (!isnan(separation_m)) {
            grid->is_used = true;
            return separation_m + (geoid->is_egm96 ? 0 : shift_m(geoid->nad83_to_wgs84, lat, lon));
        }
    }
    return NAN;
}

double geoid_offset_m(const struct geoid *geoid, double lat, double lon)
{
    if (needs_grid(geoid)) {
        return geoid_separation_m(geoid, lat, lon);
    }
    return geoid->datum == DATUM_NAD83 ? shift_m(geoid->nad83_to_wgs84, lat, lon) : 0;
}

const char *geoid_model(const struct geoid *geoid)
{
    if (!needs_grid(geoid)) {
        return "none";
    }
    return geoid->is_egm96 ? "egm96" : "noaa";
}

/* docs/height.md gives the grounds for these. */
double geoid_uncertainty_m(const struct geoid *geoid)
{
    if (!needs_grid(geoid)) {
        return 0;
    }
    if (geoid->is_egm96) {
        return geoid->datum == DATUM_EGM96 ? 1 : 2;
    }
    return 0.2;
}

bool geoid_shifts_from_nad83(const struct geoid *geoid)
{
    return needs_grid(geoid) ? !geoid->is_egm96 : geoid->datum == DATUM_NAD83;
}

/* NAVD88 does not reach the islands, where "NAVD88" is common shorthand for the local datum. */
static void note_other_datum(const struct geoid *geoid, const struct grid *grid)
{
    if (datum_is_national(geoid->datum) && datum_is_national(grid->datum) && grid->datum != geoid->datum) {
        command_message("note: %s is a geoid for %s, so the terrain under it is taken to be in that datum",
                        grid->path, datum_name(grid->datum));
    }
}

bool geoid_add_sources(const struct geoid *geoid, struct pack_writer *pack, struct aligate_error *error)
{
    for (size_t i = 0; i < geoid->grid_count; i++) {
        const struct grid *grid = &geoid->grids[i];
        if (!grid->is_used) {
            continue;
        }
        note_other_datum(geoid, grid);
        struct pack_source source = {.role = "geoid", .path = grid->path, .date_ms = ALIGATE_NO_TIME};
        if (!pack_writer_add_source(pack, &source, error)) {
            return false;
        }
    }
    return true;
}
