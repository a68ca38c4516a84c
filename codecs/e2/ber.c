#include "codecs/e2/ber.h"

#include <string.h>

enum {
    CONSTRUCTED = 0x20,
    LONG_TAG = 0x1f,
    MORE = 0x80,
};

static enum ber_status refuse(enum ber_status status, struct aligate_error *error, size_t offset,
                              const char *why)
{
    aligate_fail_at(error, offset, "%s", why);
    return status;
}

static enum ber_status read_tag(struct ber_reader *reader, struct ber_element *element,
                                struct aligate_error *error)
{
    if (!ber_more(reader)) {
        return refuse(BER_SHORT, error, reader->at, "the octets end where an element should start");
    }
    uint32_t tag = reader->bytes[reader->at++];
    element->constructed = tag & CONSTRUCTED;
    for (bool more = (tag & LONG_TAG) == LONG_TAG; more; more = tag & MORE) {
        if (tag > 0xffffff) {
            return refuse(BER_BAD, error, element->offset, "a tag is longer than four octets");
        }
        if (!ber_more(reader)) {
            return refuse(BER_SHORT, error, element->offset, "the octets end inside a tag");
        }
        tag = tag << 8 | reader->bytes[reader->at++];
    }
    element->tag = tag;
    return BER_OK;
}

static enum ber_status read_length(struct ber_reader *reader, struct ber_element *element, size_t *length,
                                   struct aligate_error *error)
{
    size_t offset = element->length_offset = reader->at;
    if (!ber_more(reader)) {
        return refuse(BER_SHORT, error, offset, "the octets end where a length should be");
    }
    size_t first = reader->bytes[reader->at++];
    *length = first & MORE ? 0 : first;
    element->indefinite = first == MORE;
    if (element->indefinite && !element->constructed) {
        return refuse(BER_BAD, error, offset, "a primitive element has an indefinite length");
    }
    if (first == 0xff) {
        return refuse(BER_BAD, error, offset, "the length octet FF is reserved");
    }
    for (size_t octets = first & MORE ? first - MORE : 0; octets > 0; octets--) {
        if (!ber_more(reader)) {
            return refuse(BER_SHORT, error, offset, "the octets end inside a length");
        }
        *length = *length << 8 | reader->bytes[reader->at++];
        if (*length > BER_MAX_LENGTH) {
            return refuse(BER_BAD, error, offset, "a length is over 16 MiB");
        }
    }
    return BER_OK;
}

/* Leaves the reader at the contents, having checked that a definite length fits. */
static enum ber_status read_header(struct ber_reader *reader, struct ber_element *element,
                                   struct aligate_error *error)
{
    size_t start = reader->at;
    *element = (struct ber_element){
        .offset = start, .content_offset = start, .end = reader->end, .content = reader->bytes + start};
    size_t length = 0;
    enum ber_status status = read_tag(reader, element, error);
    status = status == BER_OK ? read_length(reader, element, &length, error) : status;
    if (status != BER_OK) {
        return status;
    }
    element->content_offset = reader->at;
    element->content = reader->bytes + reader->at;
    element->length = reader->end - reader->at;
    if (length > element->length) {
        element->end = reader->at + length;
        aligate_fail_at(error, element->length_offset,
                        "element %02X has length %zu, but only %zu octets follow", element->tag, length,
                        element->length);
        return BER_SHORT;
    }
    if (!element->indefinite) {
        element->length = length;
        element->end = reader->at + length;
    }
    return BER_OK;
}

static enum ber_status find_end_of_contents(struct ber_reader reader, struct ber_element *element,
                                            struct aligate_error *error)
{
    for (size_t depth = 1; depth > 0;) {
        if (!ber_more(&reader)) {
            return refuse(BER_SHORT, error, element->length_offset, "an indefinite length is never ended");
        }
        struct ber_element inner;
        enum ber_status status = read_header(&reader, &inner, error);
        if (status != BER_OK) {
            return status;
        }
        if (!inner.indefinite) {
            reader.at = inner.end;
            depth -= inner.tag == 0 && inner.end == inner.offset + 2;
        } else if (++depth > BER_MAX_DEPTH) {
            return refuse(BER_BAD, error, inner.offset, "elements are nested more than 32 deep");
        }
    }
    element->end = reader.at;
    element->length = reader.at - 2 - element->content_offset;
    return BER_OK;
}

enum ber_status ber_next(struct ber_reader *reader, struct ber_element *element, struct aligate_error *error)
{
    struct ber_reader ahead = *reader;
    enum ber_status status = read_header(&ahead, element, error);
    if (status == BER_OK && element->indefinite) {
        status = find_end_of_contents(ahead, element, error);
    }
    if (status == BER_OK) {
        reader->at = element->end;
    }
    return status;
}

struct ber_reader ber_inside(const struct ber_element *element)
{
    return (struct ber_reader){element->content - element->content_offset, element->content_offset,
                               element->content_offset + element->length};
}

bool ber_read_unsigned(const struct ber_element *element, int *value, struct aligate_error *error)
{
    if (element->length < 1 || element->length > 3) {
        return aligate_fail_at(error, element->length_offset, "a number has %zu octets, not 1 to 3",
                               element->length);
    }
    *value = (int)ber_big_endian(element->content, element->length);
    return true;
}

static size_t significant_octets(size_t value)
{
    return 1U + (value > 0xff) + (value > 0xffff) + (value > 0xffffff);
}

bool ber_tag_is_valid(uint32_t tag)
{
    uint8_t bytes[4];
    struct ber_writer writer = {.bytes = bytes, .size = sizeof bytes};
    ber_write_number(&writer, tag, significant_octets(tag));
    struct ber_reader reader = {bytes, 0, writer.used};
    struct ber_element element = {0};
    return tag != 0 && read_tag(&reader, &element, NULL) == BER_OK && !ber_more(&reader);
}

bool ber_tag_is_constructed(uint32_t tag)
{
    return tag >> 8 * (significant_octets(tag) - 1) & CONSTRUCTED;
}

bool ber_tag_is_same(uint32_t tag, uint32_t other)
{
    return tag == other || (tag ^ other) == (uint32_t)CONSTRUCTED << 8 * (significant_octets(tag) - 1);
}

static bool has_room(struct ber_writer *writer, size_t length)
{
    writer->overflowed |= length > writer->size - writer->used;
    return !writer->overflowed;
}

void ber_write_raw(struct ber_writer *writer, const void *bytes, size_t length)
{
    if (length > 0 && has_room(writer, length)) {
        memcpy(writer->bytes + writer->used, bytes, length);
        writer->used += length;
    }
}

void ber_write_number(struct ber_writer *writer, uint32_t value, size_t octets)
{
    if (has_room(writer, octets)) {
        while (octets-- > 0) {
            writer->bytes[writer->used++] = (uint8_t)(value >> 8 * octets);
        }
    }
}

size_t ber_open(struct ber_writer *writer, uint32_t tag)
{
    ber_write_number(writer, tag, significant_octets(tag));
    ber_write_number(writer, 0, 1);
    return writer->used;
}

void ber_close(struct ber_writer *writer, size_t content_offset)
{
    size_t length = writer->used - content_offset;
    size_t extra = length < MORE ? 0 : significant_octets(length);
    if (!has_room(writer, extra)) {
        return;
    }
    uint8_t *content = writer->bytes + content_offset;
    content[-1] = (uint8_t)(extra ? MORE | extra : length);
    if (extra) {
        memmove(content + extra, content, length);
        writer->used = content_offset;
        ber_write_number(writer, (uint32_t)length, extra);
        writer->used += length;
    }
}

void ber_set_length(struct ber_writer *writer, const struct ber_element *element, size_t length)
{
    size_t had = element->content_offset - element->length_offset - 1;
    size_t needed = length < MORE ? 0 : significant_octets(length);
    size_t octets = needed > had ? needed : had;
    if (element->indefinite || !has_room(writer, octets - had)) {
        return;
    }
    uint8_t *first = writer->bytes + element->length_offset;
    memmove(first + 1 + octets, first + 1 + had, writer->used - element->content_offset);
    writer->used += octets - had;
    *first = (uint8_t)(octets ? MORE | octets : length);
    for (; octets > 0; octets--, length >>= 8) {
        first[octets] = (uint8_t)length;
    }
}

void ber_put(struct ber_writer *writer, uint32_t tag, const void *content, size_t length)
{
    size_t mark = ber_open(writer, tag);
    ber_write_raw(writer, content, length);
    ber_close(writer, mark);
}

void ber_put_number(struct ber_writer *writer, uint32_t tag, uint32_t value, size_t octets)
{
    size_t mark = ber_open(writer, tag);
    ber_write_number(writer, value, octets);
    ber_close(writer, mark);
}
