#include "codecs/xml/writer.h"

#include "codecs/xml/values.h"

#include <math.h>

#define MAX_VALUE_BYTES 1024
#define MAX_DECIMALS 24

static void check(struct writer *writer, int result)
{
    writer->failed |= result < 0;
}

struct writer writer_start(void)
{
    struct writer writer = {.buffer = xmlBufferCreate()};
    writer.xml = writer.buffer ? xmlNewTextWriterMemory(writer.buffer, 0) : NULL;
    check(&writer, xmlTextWriterSetIndent(writer.xml, 1));
    check(&writer, xmlTextWriterStartDocument(writer.xml, NULL, "UTF-8", NULL));
    return writer;
}

char *writer_finish(struct writer *writer)
{
    check(writer, xmlTextWriterEndDocument(writer->xml));
    xmlFreeTextWriter(writer->xml);
    char *text = writer->failed ? NULL : strdup((const char *)xmlBufferContent(writer->buffer));
    xmlBufferFree(writer->buffer);
    return text;
}

void writer_doctype(struct writer *writer, const char *root, const char *system_id)
{
    /* Indenting would break the line in two. */
    check(writer, xmlTextWriterSetIndent(writer->xml, 0));
    check(writer,
          xmlTextWriterWriteDTD(writer->xml, (const xmlChar *)root, NULL, (const xmlChar *)system_id, NULL));
    check(writer, xmlTextWriterWriteRaw(writer->xml, (const xmlChar *)"\n"));
    check(writer, xmlTextWriterSetIndent(writer->xml, 1));
}

void writer_open(struct writer *writer, const char *name)
{
    check(writer, xmlTextWriterStartElement(writer->xml, (const xmlChar *)name));
}

void writer_close(struct writer *writer)
{
    check(writer, xmlTextWriterEndElement(writer->xml));
}

/* Escaping cannot carry a control character or a byte that is not UTF-8, so those are replaced first. */
void writer_text(struct writer *writer, const char *text)
{
    char clean[MAX_VALUE_BYTES];
    XML_SET(clean, text);
    check(writer, xmlTextWriterWriteString(writer->xml, (const xmlChar *)clean));
}

void writer_attribute(struct writer *writer, const char *name, const char *text)
{
    if (text && text[0]) {
        check(writer, xmlTextWriterStartAttribute(writer->xml, (const xmlChar *)name));
        writer_text(writer, text);
        check(writer, xmlTextWriterEndAttribute(writer->xml));
    }
}

void writer_element(struct writer *writer, const char *name, const char *text)
{
    if (text && text[0]) {
        writer_open(writer, name);
        writer_text(writer, text);
        writer_close(writer);
    }
}

struct decimal decimal_of(double value)
{
    struct decimal decimal = {""};
    for (int decimals = 0; isfinite(value) && decimals <= MAX_DECIMALS; decimals++) {
        snprintf(decimal.text, sizeof decimal.text, "%.*f", decimals, value);
        if (xml_parse_number(decimal.text) == value) {
            break;
        }
    }
    return decimal;
}
