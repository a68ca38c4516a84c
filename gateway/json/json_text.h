/* JSON written straight into a buffer, where a jansson tree costs too much. The output is ASCII.
 * Each function writes at `out`, which the caller has made large enough, and returns the new end. */
#ifndef GATEWAY_JSON_JSON_TEXT_H
#define GATEWAY_JSON_JSON_TEXT_H

#include <aligate/record.h>

#include <string.h>

#define JSON_BYTES_PER_BYTE 6 /* The most that escaping makes of one. */
#define JSON_RECORD_MAX_BYTES (JSON_BYTES_PER_BYTE * sizeof(struct aligate_record) + 8192)

#define JSON_PUT(out, literal) ((char *)mempcpy(out, "" literal, sizeof(literal) - 1))

/* These three give what json_of_text, json_of_number and json_of_time do. */
char *json_put_text(char *out, const char *text);
char *json_put_number(char *out, double value, int decimals);
char *json_put_time(char *out, int64_t time_ms);

char *json_put_integer(char *out, int64_t value);
char *json_put_flag(char *out, bool value);
/* Strings of bytes, or null for none: a character for each as in Latin-1, or two hex digits. */
char *json_put_bytes(char *out, const void *bytes, size_t length);
char *json_put_hex(char *out, const void *bytes, size_t length);

/* The members of record_to_json's object, without its braces. */
char *json_put_record_members(char *out, const struct aligate_record *record);

#endif
