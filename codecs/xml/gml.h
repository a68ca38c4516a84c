/* The eight shapes of RFC 5491. */
#ifndef CODECS_XML_GML_H
#define CODECS_XML_GML_H

#include "codecs/xml/writer.h"

struct shape {
    struct aligate_position position;
    bool is_uniform;
    bool has_foreign_altitude; /* One was given above another datum, and is left out. */
};

/* The first shape in a location-info, or NULL. */
const xmlNode *gml_find(const xmlNode *info);
/* An unreadable length leaves that uncertainty unknown. Only unreadable coordinates are a failure. */
bool gml_read(const xmlNode *info, struct shape *shape, struct aligate_error *error);

/* The shape and its confidence. */
void gml_write(struct writer *writer, const struct aligate_position *position, bool is_uniform);
/* Whether gml_write has to leave the altitude out: a Circle has none, and an Ellipsoid needs its uncertainty.
 */
bool gml_omits_altitude(const struct aligate_position *position);

#endif
