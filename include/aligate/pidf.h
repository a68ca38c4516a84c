/* PIDF-LO (RFC 4119, 5139, 5491 and 7459; NENA-REQ-003 2.4.2, 2.7.6 and 4.2.4). xml.h has the common rules.
 */
#ifndef ALIGATE_PIDF_H
#define ALIGATE_PIDF_H

#include <aligate/xml.h>

/* A document with neither a position nor an address gives ALIGATE_OUTCOME_NOT_AVAILABLE. A broken shape
 * beside a sound one is passed over. Beside an address alone, the call fails and the record keeps the
 * address. */
bool aligate_pidf_read(const void *bytes, size_t length, struct aligate_record *record,
                       struct aligate_error *error);

/* Whether the record has anything that a civicAddress would hold. */
bool aligate_has_civic(const struct aligate_record *record);

char *aligate_pidf_write(const struct aligate_record *record);

#endif
