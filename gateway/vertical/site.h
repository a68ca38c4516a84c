/* An open site pack, and the height and floor that it gives. One thread at a time may use one. */
#ifndef GATEWAY_VERTICAL_SITE_H
#define GATEWAY_VERTICAL_SITE_H

#include <aligate/error.h>
#include <aligate/record.h>

struct site;

struct site_info {
    char identity[17];    /* Hexadecimal digest of the contents. */
    int64_t data_date_ms; /* Of the oldest source, since 1970 UTC. */
    double south, west, north, east;
};

/* NULL, with an error that names the file, if it is missing, truncated, corrupt, newer or no pack at all. */
struct site *site_open(const char *path, struct aligate_error *error);
void site_close(struct site *site);
const struct site_info *site_info(const struct site *site);

/* Sets height and floor, or no_height and no_floor, and nothing else. site may be NULL. */
void site_enrich(struct site *site, struct aligate_record *record);

#endif
