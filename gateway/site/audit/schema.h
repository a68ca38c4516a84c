/* The fields of the NG9-1-1 GIS data model, versions 2 and 3, and what each may hold. */
#ifndef GATEWAY_SITE_AUDIT_SCHEMA_H
#define GATEWAY_SITE_AUDIT_SCHEMA_H

#include "gateway/site/audit/audit.h"

/* A road has two of each field from FIELD_OF_SIDE on: the left one here, and the right one at ON_RIGHT. */
enum attribute {
    F_NGUID,
    F_AGENCY_OF_RECORD,
    F_UPDATED,
    F_EFFECTIVE,
    F_EXPIRES,
    F_PRE_MODIFIER,
    F_PRE_DIRECTION,
    F_PRE_TYPE,
    F_PRE_SEPARATOR,
    F_STREET,
    F_POST_TYPE,
    F_POST_DIRECTION,
    F_POST_MODIFIER,
    F_LEGACY_PRE_DIRECTION,
    F_LEGACY_STREET,
    F_LEGACY_TYPE,
    F_LEGACY_POST_DIRECTION,
    F_NUMBER,
    F_NUMBER_SUFFIX,
    F_LANDMARK,
    F_MILEPOST,
    F_SUBSITE,
    F_BUILDING,
    F_FLOOR,
    F_FLOOR_INDEX,
    F_WING,
    F_UNIT,
    F_UNIT_TYPE,
    F_UNIT_VALUE,
    F_SECTION,
    F_ROW,
    F_ROOM,
    F_SEAT,
    F_MARKER,
    F_MORE_LOCATION,
    F_LONGITUDE,
    F_LATITUDE,
    F_ROAD_CLASS,
    F_ONE_WAY,
    F_SPEED_LIMIT,
    F_AGENCY,
    F_SERVICE_URI,
    F_SERVICE_URN,
    F_CARD_URI,
    F_DISPLAY_NAME,
    F_PSAP,
    F_POLICE,
    F_FIRE,
    F_EMS,
    F_NUMBER_PREFIX,
    F_FROM,
    F_TO,
    F_PARITY,
    F_ESN,
    F_MSAG_COMMUNITY,
    F_COUNTRY,
    F_STATE,
    F_COUNTY,
    F_MUNICIPALITY,
    F_UNINCORPORATED,
    F_POSTAL_COMMUNITY,
    F_POSTAL_CODE,
    F_VALID,
    FIELD_OF_SIDE = F_NUMBER_PREFIX,
    ON_RIGHT = F_VALID + 1 - FIELD_OF_SIDE,
    ATTRIBUTE_COUNT = F_VALID + 1 + ON_RIGHT
};

/* A layer's columns, and the values of its current feature: empty where there is none. */
struct attributes {
    enum layer_kind kind;
    int columns[ATTRIBUTE_COUNT];
    const char *names[ATTRIBUTE_COUNT];
    char values[ATTRIBUTE_COUNT][256];
};

/* Whether STANDARD=NAME starts with the name of a standard field. */
bool schema_knows(const char *field);

/* Finds the columns, and notes the required ones that the layer lacks. Sets the flag in is_used of each of
 * the options' layer_fields that applies. */
void schema_find(struct audit *audit, struct attributes *attributes, const struct vector_file *file,
                 bool *is_used);
void schema_read(struct attributes *attributes, const struct vector_file *file);
/* Flags each value that is missing or not allowed. */
void schema_check(struct audit *audit, const struct attributes *attributes, enum check check,
                  const struct feature *feature);

#endif
