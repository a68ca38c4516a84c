/* The one JSON shape of a record, for decode, locate, replay and the journal. */
#ifndef GATEWAY_JSON_RECORD_JSON_H
#define GATEWAY_JSON_RECORD_JSON_H

#include <aligate/record.h>

#include <jansson.h>
#include <stdio.h>

/* A new object, to which a caller may add its own members. NULL if memory ran out. */
json_t *record_to_json(const struct aligate_record *record);

/* Each gives null for a missing value. */
json_t *json_of_text(const char *text);
json_t *json_of_number(double value, int decimals);
json_t *json_of_time(int64_t time_ms);
/* Any bytes, each as the Latin-1 character of its value, up to the longest frame. */
json_t *json_of_screen(const char *text, size_t length);
/* A list, perhaps empty, of the names of aligate_suspicions' bits. */
json_t *json_of_suspicions(unsigned suspicions);

/* Writes value as one line of ASCII and releases it. Returns false if value is NULL or the write failed. */
bool json_write_line(FILE *out, json_t *value);

#endif
