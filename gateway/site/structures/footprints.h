/* Reads --buildings: footprints with a roof height, a ground elevation and a count of floors. */
#ifndef GATEWAY_SITE_STRUCTURES_FOOTPRINTS_H
#define GATEWAY_SITE_STRUCTURES_FOOTPRINTS_H

#include "gateway/site/structures/stock.h"
#include "gateway/site/structures/structures.h"

enum field_role {
    ROLE_HEIGHT,
    ROLE_GROUND,
    ROLE_FLOORS,
    ROLE_ID,
    ROLE_NAME,
    ROLE_ADDRESS,
    ROLE_COUNT
};

/* Splits ROLE=NAME. Returns the name, or NULL if the role is unknown or the name empty. */
const char *footprints_parse_field(const char *field, enum field_role *role);

/* The options have been checked. Fails as structures_write does. */
bool footprints_read(struct stock *stock, const struct structures_options *options,
                     struct aligate_error *error);

#endif
