/* Civic addresses (RFC 5139 and 6848). */
#ifndef CODECS_XML_CIVIC_H
#define CODECS_XML_CIVIC_H

#include "codecs/xml/writer.h"

/* address is a civicAddress, or MLP's civicloc, whose elements have the same names.
 * Reading fills only the texts that are still empty. */
void civic_read(const xmlNode *address, struct aligate_record *record);
bool civic_names_street(const xmlNode *address);
/* Whether both give an element, and differ in it. Free text is not compared. */
bool civic_contradicts(const xmlNode *address, const struct aligate_record *record);

void civic_write(struct writer *writer, const struct aligate_record *record);

#endif
