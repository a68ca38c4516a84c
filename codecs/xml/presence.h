/* PIDF-LO as a part of another document. */
#ifndef CODECS_XML_PRESENCE_H
#define CODECS_XML_PRESENCE_H

#include "codecs/xml/writer.h"

/* Reads every location below top into a fresh record. */
bool presence_read(const xmlNode *top, struct aligate_record *record, struct aligate_error *error);

struct presence_parts {
    bool position, address; /* Each is written only if the record has it. */
    bool is_address_first;
};
void presence_write(struct writer *writer, const struct aligate_record *record, struct presence_parts parts);

#endif
