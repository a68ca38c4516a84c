/* The list of checks. */
#ifndef GATEWAY_SITE_AUDIT_CHECKS_H
#define GATEWAY_SITE_AUDIT_CHECKS_H

enum check {
    SITE_ATTRIBUTE,
    SITE_GEOMETRY,
    SITE_DUPLICATE,
    SITE_PARITY,
    SITE_RANGE,
    SITE_ESN,
    ALI_UNMATCHED,
    ALI_ESN,
    ROAD_ATTRIBUTE,
    ROAD_GEOMETRY,
    ROAD_DUPLICATE,
    ROAD_RANGE_OVERLAP,
    ROAD_NAME_DUPLICATE,
    ROAD_DANGLE,
    ROAD_ISLAND,
    ROAD_DIRECTION,
    ROAD_UNSPLIT_INTERSECTION,
    ROAD_UNSPLIT_ZONE,
    ROAD_ESN,
    MSAG_STREET,
    MSAG_RANGE,
    MSAG_ESN,
    ZONE_ATTRIBUTE,
    ZONE_GEOMETRY,
    ZONE_SLIVER,
    ZONE_GAP,
    ZONE_OVERLAP,
    ZONE_ALIGNMENT,
    ZONE_AGENCY,
    ZONE_ESN,
    BUILDING_GEOMETRY,
    BUILDING_HEIGHT_MISSING,
    BUILDING_HEIGHT_IMPLAUSIBLE,
    BUILDING_GROUND,
    CHECK_COUNT
};

enum subject {
    SUBJECT_SITES,
    SUBJECT_ROADS,
    SUBJECT_ZONES,
    SUBJECT_BUILDINGS,
    SUBJECT_COUNT
};

/* What a check cannot run without. The inputs come before the fields, so a reason names the input first. */
enum need {
    HAS_SITES = 1 << 0,
    HAS_ROADS = 1 << 1,
    HAS_ZONES = 1 << 2,
    HAS_BUILDINGS = 1 << 3,
    HAS_ALI = 1 << 4,
    HAS_MSAG = 1 << 5,
    HAS_ESN_ZONES = 1 << 6,
    HAS_JURISDICTIONS = 1 << 7,
    HAS_OUTLINES = 1 << 8,
    HAS_AGENCIES = 1 << 9,
    HAS_ESN_LIST = 1 << 10,
    HAS_SITE_ADDRESSES = 1 << 11,
    HAS_SITE_ESNS = 1 << 12,
    HAS_RANGES = 1 << 13,
    HAS_ROAD_ESNS = 1 << 14,
    HAS_HEIGHTS = 1 << 15,
    HAS_GROUNDS = 1 << 16,
    HAS_TERRAIN = 1 << 17,
    HAS_MSAG_ESNS = 1 << 18
};

extern const struct check_definition {
    const char *name, *clause, *title; /* The clause is of NENA 02-014, or NULL. */
    enum subject subject;
    unsigned needs;
} checks[CHECK_COUNT];

extern const char *const subject_names[SUBJECT_COUNT];

/* Why the check cannot run with only these needs met, or NULL if it can. */
const char *check_obstacle(enum check check, unsigned has);

#endif
