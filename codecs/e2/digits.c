/* The Digits parameter of ANSI TCAP: type, nature, numbering plan and encoding, count, digits. */
#include "codecs/e2/values.h"

#include <string.h>

enum {
    NATURE_AT = 1,
    NATURE_INTERNATIONAL = 1,
    ENCODING_AT = 2,
    COUNT_AT = 3,
    HEADER_OCTETS = 4,
    PLAN_E164 = 0x20,
    BCD = 1,
    IA5 = 2,
    END_OF_NUMBER = 0xf,
};

static unsigned nibble_at(const uint8_t *packed, size_t index)
{
    return packed[index / 2] >> (index % 2 * 4) & 0xf;
}

static bool read_bcd(const uint8_t *packed, size_t count, char *digits, struct aligate_error *error)
{
    /* Some senders count the filler of an odd number. */
    count -= count > 0 && nibble_at(packed, count - 1) == END_OF_NUMBER;
    for (size_t i = 0; i < count; i++) {
        if (nibble_at(packed, i) > 9) {
            return aligate_fail_at(error, HEADER_OCTETS + i / 2, "%X is not a decimal digit",
                                   nibble_at(packed, i));
        }
    }
    for (size_t i = 0; i < count; i++) {
        digits[i] = (char)('0' + nibble_at(packed, i));
    }
    digits[count] = '\0';
    return true;
}

static bool read_ia5(const uint8_t *text, size_t count, char *digits, struct aligate_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (text[i] > 0x7f) {
            return aligate_fail_at(error, HEADER_OCTETS + i, "%02X is not an IA5 character", text[i]);
        }
    }
    aligate_text_set(digits, count + 1, text, count);
    return true;
}

bool e2_digits_read(const uint8_t *bytes, size_t length, char *digits, size_t size,
                    struct aligate_error *error)
{
    if (length < HEADER_OCTETS) {
        return aligate_fail(error, "Digits start with 4 octets, but there are only %zu", length);
    }
    unsigned encoding = bytes[ENCODING_AT] & 0xf;
    size_t count = bytes[COUNT_AT];
    if (encoding != BCD && encoding != IA5) {
        return aligate_fail_at(error, ENCODING_AT, "encoding %u is neither 1 (BCD) nor 2 (IA5)", encoding);
    }
    /* Too low a count would yield part of a number, which is worse than none. */
    if ((encoding == BCD ? (count + 1) / 2 : count) != length - HEADER_OCTETS) {
        return aligate_fail_at(error, COUNT_AT, "%zu digits do not match the %zu octets that follow", count,
                               length - HEADER_OCTETS);
    }
    if (count >= size) {
        return aligate_fail_at(error, COUNT_AT, "%zu digits are over the limit of %zu", count, size - 1);
    }
    return (encoding == BCD ? read_bcd : read_ia5)(bytes + HEADER_OCTETS, count, digits, error);
}

/* Some countries' numbers have ten digits with their country code, and would pass for North American ones. */
void e2_digits_mark_foreign(const uint8_t *bytes, char *digits, size_t size)
{
    size_t length = strlen(digits);
    if ((bytes[NATURE_AT] & NATURE_INTERNATIONAL) && digits[0] >= '2' && digits[0] <= '9' &&
        length + 1 < size) {
        memmove(digits + 1, digits, length + 1);
        digits[0] = '+';
    }
}

void e2_digits_write(struct ber_writer *writer, const char *digits, uint32_t type, bool as_text)
{
    size_t count = strlen(digits);
    for (size_t i = 0; i < count; i++) {
        as_text |= digits[i] < '0' || digits[i] > '9';
    }
    uint8_t header[HEADER_OCTETS] = {(uint8_t)type, 0, PLAN_E164 | (as_text ? IA5 : BCD), (uint8_t)count};
    ber_write_raw(writer, header, sizeof header);
    if (as_text) {
        ber_write_raw(writer, digits, count);
        return;
    }
    /* After an odd count, the string's NUL gives the filler, 0. */
    for (size_t i = 0; i < count; i += 2) {
        ber_write_number(writer, (digits[i + 1] & 0xfU) << 4 | (digits[i] & 0xfU), 1);
    }
}
