/* libxml2's writer, which escapes every value, with one check for failure at the end. */
#ifndef CODECS_XML_WRITER_H
#define CODECS_XML_WRITER_H

#include "codecs/xml/document.h"

#include <libxml/xmlwriter.h>

struct writer {
    xmlBuffer *buffer;
    xmlTextWriter *xml;
    bool failed;
};

struct writer writer_start(void);
/* Closes what is open. The text is for free(); NULL if anything failed. */
char *writer_finish(struct writer *writer);

void writer_doctype(struct writer *writer, const char *root, const char *system_id);
void writer_open(struct writer *writer, const char *name);
void writer_close(struct writer *writer);
void writer_text(struct writer *writer, const char *text);
/* These two write nothing for a text that is NULL or empty. */
void writer_attribute(struct writer *writer, const char *name, const char *text);
void writer_element(struct writer *writer, const char *name, const char *text);

struct decimal {
    char text[48];
};
/* The fewest decimals that read back as the same number, with no exponent. Empty for NAN. */
struct decimal decimal_of(double value);

#endif
