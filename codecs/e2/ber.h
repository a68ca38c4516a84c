/* The subset of BER (ITU-T X.690 8.1) that TCAP needs. A tag is its identifier octets as one number. */
#ifndef CODECS_E2_BER_H
#define CODECS_E2_BER_H

#include <aligate/error.h>

#include <stdint.h>

#define BER_MAX_DEPTH 32
#define BER_MAX_LENGTH 0xffffff

/* Offsets count from bytes, at every depth, so that an error or a rewrite can use them as they are. */
struct ber_reader {
    const uint8_t *bytes;
    size_t at, end;
};

struct ber_element {
    uint32_t tag;
    bool constructed, indefinite;
    size_t offset, length_offset, content_offset;
    size_t length; /* Of the contents, without any end-of-contents octets. */
    size_t end;
    const uint8_t *content;
};

enum ber_status {
    BER_OK,
    BER_SHORT, /* More octets could complete it. */
    BER_BAD,
};

static inline bool ber_more(const struct ber_reader *reader)
{
    return reader->at < reader->end;
}

/* Reads the next element and steps over it. On failure the reader stays put, and element has what was
 * learned: the tag (else 0), and as contents whatever follows a whole header (else nothing). */
enum ber_status ber_next(struct ber_reader *reader, struct ber_element *element, struct aligate_error *error);
struct ber_reader ber_inside(const struct ber_element *element);
/* Fails unless there are one to three octets. */
bool ber_read_unsigned(const struct ber_element *element, int *value, struct aligate_error *error);

/* False unless tag is one whole identifier, and not the end-of-contents mark. */
bool ber_tag_is_valid(uint32_t tag);
bool ber_tag_is_constructed(uint32_t tag);
/* In class and number, be they primitive or constructed. */
bool ber_tag_is_same(uint32_t tag, uint32_t other);

/* Once something does not fit, overflowed is set and nothing more is written. */
struct ber_writer {
    uint8_t *bytes;
    size_t size, used;
    bool overflowed;
};

void ber_write_raw(struct ber_writer *writer, const void *bytes, size_t length);
/* Big-endian, in at most four octets. */
void ber_write_number(struct ber_writer *writer, uint32_t value, size_t octets);
/* Starts an element. Write its contents, then give the result to ber_close, which sets the shortest length.
 */
size_t ber_open(struct ber_writer *writer, uint32_t tag);
void ber_close(struct ber_writer *writer, size_t content_offset);
/* Raises the length of an element whose header the writer holds at the offsets at which it was read. The
 * length keeps its form, and takes more octets only if it must. */
void ber_set_length(struct ber_writer *writer, const struct ber_element *element, size_t length);
void ber_put(struct ber_writer *writer, uint32_t tag, const void *content, size_t length);
void ber_put_number(struct ber_writer *writer, uint32_t tag, uint32_t value, size_t octets);

static inline uint32_t ber_big_endian(const uint8_t *bytes, size_t octets)
{
    uint32_t value = 0;
    for (size_t i = 0; i < octets; i++) {
        value = value << 8 | bytes[i];
    }
    return value;
}

#endif
