#include "gateway/json/json_text.h"

#include <math.h>
#include <stdio.h>
#include <time.h>
#include <utf8proc.h>

#define EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))
#define YEAR_10000_MS INT64_C(253402300800000)

static const char hex_digits[] = "0123456789abcdef";

static char *put_digits(char *out, uint64_t value, int width)
{
    for (int i = width - 1; i >= 0; i--, value /= 10) {
        out[i] = (char)('0' + value % 10);
    }
    return out + width;
}

char *json_put_integer(char *out, int64_t value)
{
    uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    int width = 1;
    for (uint64_t rest = size; rest >= 10; rest /= 10) {
        width++;
    }
    return put_digits(value < 0 ? JSON_PUT(out, "-") : out, size, width);
}

char *json_put_flag(char *out, bool value)
{
    return value ? JSON_PUT(out, "true") : JSON_PUT(out, "false");
}

char *json_put_number(char *out, double value, int decimals)
{
    static const int64_t scales[] = {1,      10,      100,      1000,      10000,
                                     100000, 1000000, 10000000, 100000000, 1000000000};
    if (!isfinite(value)) {
        return JSON_PUT(out, "null");
    }
    int64_t scale = scales[decimals];
    double scaled = round(fabs(value) * (double)scale);
    if (scaled >= 1e15) {
        return out + snprintf(out, 32, "%.17g", value);
    }
    out = json_put_integer(value < 0 && scaled > 0 ? JSON_PUT(out, "-") : out, (int64_t)scaled / scale);
    int64_t fraction = (int64_t)scaled % scale;
    if (fraction == 0) {
        return out;
    }
    for (; fraction % 10 == 0; fraction /= 10) {
        decimals--;
    }
    return put_digits(JSON_PUT(out, "."), (uint64_t)fraction, decimals);
}

char *json_put_time(char *out, int64_t time_ms)
{
    time_t seconds = (time_t)(time_ms / 1000);
    struct tm parts;
    if (time_ms < 0 || time_ms >= YEAR_10000_MS || !gmtime_r(&seconds, &parts)) {
        return JSON_PUT(out, "null");
    }
    const int values[] = {parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday,
                          parts.tm_hour,        parts.tm_min,     parts.tm_sec};
    for (int i = 0; i < 6; i++) {
        *out++ = "\"--T::"[i];
        out = put_digits(out, (uint64_t)values[i], i == 0 ? 4 : 2);
    }
    if (time_ms % 1000) {
        out = put_digits(JSON_PUT(out, "."), (uint64_t)(time_ms % 1000), 3);
    }
    return JSON_PUT(out, "Z\"");
}

static bool is_plain(uint8_t byte)
{
    return byte >= ' ' && byte < 0x7f && byte != '"' && byte != '\\';
}

/* is_plain for eight bytes at once: a subtraction borrows into the top bit of a byte that was too small. */
static bool are_plain(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    uint64_t quotes = (word ^ EACH_BYTE('"')) - EACH_BYTE(1),
             slashes = (word ^ EACH_BYTE('\\')) - EACH_BYTE(1);
    return !((word | (word + EACH_BYTE(1)) | (word - EACH_BYTE(' ')) | quotes | slashes) & EACH_BYTE(0x80));
}

static char *put_escape(char *out, int32_t code)
{
    if (code > 0xffff) {
        return put_escape(put_escape(out, 0xd7c0 + (code >> 10)), 0xdc00 + (code & 0x3ff));
    }
    *out++ = '\\';
    if (code == '\r' || code == '\n' || code == '"' || code == '\\') {
        *out = (char)(code == '\r' ? 'r' : code == '\n' ? 'n' : code);
        return out + 1;
    }
    *out++ = 'u';
    for (int shift = 12; shift >= 0; shift -= 4) {
        *out++ = hex_digits[code >> shift & 15];
    }
    return out;
}

static char *put_string(char *out, const uint8_t *at, size_t length, bool is_utf8)
{
    const uint8_t *end = at + length;
    *out++ = '"';
    while (at < end) {
        for (; end - at >= 8 && are_plain(at); at += 8) {
            out = mempcpy(out, at, 8);
        }
        while (at < end && is_plain(*at)) {
            *out++ = (char)*at++;
        }
        if (at < end) {
            utf8proc_int32_t code = 0;
            utf8proc_ssize_t width = is_utf8 ? utf8proc_iterate(at, end - at, &code) : 0;
            out = put_escape(out, width > 0 ? code : *at);
            at += width > 0 ? width : 1;
        }
    }
    return JSON_PUT(out, "\"");
}

char *json_put_text(char *out, const char *text)
{
    return text && text[0] ? put_string(out, (const uint8_t *)text, strlen(text), true)
                           : JSON_PUT(out, "null");
}

char *json_put_bytes(char *out, const void *bytes, size_t length)
{
    return length ? put_string(out, bytes, length, false) : JSON_PUT(out, "null");
}

char *json_put_hex(char *out, const void *bytes, size_t length)
{
    if (length == 0) {
        return JSON_PUT(out, "null");
    }
    *out++ = '"';
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = ((const uint8_t *)bytes)[i];
        *out++ = hex_digits[byte >> 4];
        *out++ = hex_digits[byte & 15];
    }
    return JSON_PUT(out, "\"");
}
