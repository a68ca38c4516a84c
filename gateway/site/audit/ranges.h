/* Ranges of address numbers, and the roads' ranges by street. */
#ifndef GATEWAY_SITE_AUDIT_RANGES_H
#define GATEWAY_SITE_AUDIT_RANGES_H

#include "gateway/site/audit/audit.h"

enum parity parity_of(int number);
/* Between two numbers in either order, with the parity that they imply. 0 to 0 is no range. */
struct range range_between(int from, int to);
bool range_holds(struct range range, int number);
/* Its parity is PARITY_NONE if they share no number. */
struct range range_shared(struct range a, struct range b);

/* In order of their lowest number. */
struct face_run {
    const struct block_face *first, *end;
};

/* After ranges_check. */
struct face_run faces_of_street(const struct audit *audit, const char *street);
const struct side *face_side(const struct block_face *face);

/* Sets of items by number: parents starts as the identity. */
size_t *groups_new(size_t count);
size_t groups_find(size_t *parents, size_t item);
void groups_join(size_t *parents, size_t a, size_t b);

#endif
