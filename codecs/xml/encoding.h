/* XML as it was saved, to UTF-8. The declaration is not consulted: editors re-encode files and leave it. */
#ifndef CODECS_XML_ENCODING_H
#define CODECS_XML_ENCODING_H

#include <stddef.h>

/* Without a byte-order mark, leading blanks or trailing NULs. *lines_skipped counts the line ends among those
 * blanks. The caller frees the result; NULL if memory ran out. */
char *xml_to_utf8(const void *bytes, size_t length, size_t *utf8_length, long *lines_skipped);

#endif
