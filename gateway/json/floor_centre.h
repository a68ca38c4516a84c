/* A floor range as one floor and an uncertainty: the second payload of NENA-REQ-003 3.4.3. */
#ifndef GATEWAY_JSON_FLOOR_CENTRE_H
#define GATEWAY_JSON_FLOOR_CENTRE_H

#include <aligate/vertical.h>

#include <stdint.h>

struct floor_centre {
    const char *label; /* Or NULL. */
    int64_t floor_int, uncertainty;
};

/* Of an even number of floors it takes the lower middle one, and so covers one more below the range. */
static inline struct floor_centre floor_centre_of(const struct aligate_floor *floor)
{
    int64_t middle = floor->low + ((int64_t)floor->high - floor->low) / 2;
    struct floor_centre centre = {.floor_int = middle, .uncertainty = floor->high - middle};
    for (size_t i = 0; i < floor->floor_count; i++) {
        if (floor->floors[i].floor_int == middle) {
            centre.label = floor->floors[i].label;
        }
    }
    return centre;
}

#endif
