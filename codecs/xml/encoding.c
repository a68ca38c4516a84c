#include "codecs/xml/encoding.h"

#include <aligate/xml.h>

#include <stdlib.h>
#include <utf8proc.h>

#define END (-1)
#define BYTE_ORDER_MARK 0xfeff
#define DOS_END_OF_FILE 0x1a

struct characters {
    const uint8_t *at, *end;
    enum {
        UTF8,
        UTF16_LITTLE,
        UTF16_BIG
    } encoding;
};

static struct characters characters_of(const uint8_t *bytes, size_t length)
{
    struct characters input = {bytes, length ? bytes + length : bytes, UTF8};
    if (length >= 2 && ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))) {
        input.encoding = UTF16_LITTLE;
    } else if (length >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))) {
        input.encoding = UTF16_BIG;
    }
    return input;
}

static int32_t next_unit(struct characters *input)
{
    if (input->end - input->at < 2) {
        return END;
    }
    const uint8_t *unit = input->at;
    input->at += 2;
    return input->encoding == UTF16_BIG ? unit[0] << 8 | unit[1] : unit[1] << 8 | unit[0];
}

static int32_t next_utf16(struct characters *input)
{
    int32_t high = next_unit(input);
    if (high < 0xd800 || high > 0xdfff) {
        return high;
    }
    struct characters rest = *input;
    int32_t low = next_unit(&rest);
    if (high > 0xdbff || low < 0xdc00 || low > 0xdfff) {
        return 0xfffd;
    }
    *input = rest;
    return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

static int32_t next_character(struct characters *input)
{
    if (input->encoding != UTF8) {
        return next_utf16(input);
    }
    if (input->at == input->end) {
        return END;
    }
    int32_t code;
    utf8proc_ssize_t taken =
        *input->at < 0x80 ? 0 : utf8proc_iterate(input->at, input->end - input->at, &code);
    if (taken <= 0) {
        return *input->at++; /* ASCII, or Latin-1. */
    }
    input->at += taken;
    return code;
}

static int32_t first_character(struct characters *input, long *lines)
{
    int32_t code;
    *lines = 0;
    do {
        code = next_character(input);
        *lines += code == '\n';
    } while (code == BYTE_ORDER_MARK || code == ' ' || code == '\t' || code == '\r' || code == '\n');
    return code;
}

bool aligate_looks_like_xml(const void *bytes, size_t length)
{
    struct characters input = characters_of(bytes, length);
    long lines;
    if (first_character(&input, &lines) != '<') {
        return false;
    }
    int32_t next = next_character(&input);
    return next == '?' || next == '!' || next == '_' || ((next | 0x20) >= 'a' && (next | 0x20) <= 'z');
}

char *xml_to_utf8(const void *bytes, size_t length, size_t *utf8_length, long *lines_skipped)
{
    uint8_t *text = malloc(2 * length + 1); /* A Latin-1 byte grows the most. */
    if (!text) {
        return NULL;
    }
    struct characters input = characters_of(bytes, length);
    size_t used = 0;
    for (int32_t code = first_character(&input, lines_skipped); code != END; code = next_character(&input)) {
        used += (size_t)utf8proc_encode_char(code, text + used);
    }
    while (used > 0 && (text[used - 1] == '\0' || text[used - 1] == DOS_END_OF_FILE)) {
        used--;
    }
    text[used] = '\0';
    *utf8_length = used;
    return (char *)text;
}
