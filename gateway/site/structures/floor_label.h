/* What a floor's label says about its place in the building. */
#ifndef GATEWAY_SITE_STRUCTURES_FLOOR_LABEL_H
#define GATEWAY_SITE_STRUCTURES_FLOOR_LABEL_H

#define RANK_GROUND 0.5
#define RANK_MEZZANINE 1.5

/* A number that sorts labels from the bottom up: -2 for "B2", -1 for "Basement", RANK_GROUND for "Lobby", 1
 * for "1st", RANK_MEZZANINE for "M", 6 for "Floor 6". NAN for a label that does not say, such as "PH" or
 * "2A". */
double floor_label_rank(const char *label);

#endif
