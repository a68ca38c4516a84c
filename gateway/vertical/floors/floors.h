/* The floors that a caller may be on, from the buildings of a site pack. One thread at a time may use one. */
#ifndef GATEWAY_VERTICAL_FLOORS_FLOORS_H
#define GATEWAY_VERTICAL_FLOORS_FLOORS_H

#include <aligate/error.h>
#include <aligate/record.h>

#include <sqlite3.h>

struct floors;

/* Every number is finite. */
struct floor_query {
    double lat, lon, altitude_m;
    double uncertainty_m, z_uncertainty_m; /* The caller's own, at 90% confidence. */
    double elevation_m;                    /* Of the ground at that point, above the WGS84 ellipsoid. */
    /* At 90% confidence: the error of the terrain and the geoid together, without the relief nearby, since
     * each building has its own ground. */
    double elevation_error_m;
};

/* pack must outlive the result. NULL if the pack's tables of buildings are missing or memory ran out. */
struct floors *floors_open(sqlite3 *pack, struct aligate_error *error);
void floors_close(struct floors *floors);

/* Sets record->no_floor and, where that is ALIGATE_KNOWN, record->floor. Reads nothing from the record. */
void floors_estimate(struct floors *floors, const struct floor_query *query, struct aligate_record *record);

/* What the build counted, for `aligate-site info`. Calls visit with, for instance, "buildings_counted",
 * "Buildings with a floor count" and 425. Fails on a damaged pack. */
bool floors_each_count(struct floors *floors,
                       void (*visit)(void *context, const char *name, const char *title, int64_t count),
                       void *context, struct aligate_error *error);

#endif
