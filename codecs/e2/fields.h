/* E2's parameters: which container holds each, and how it is read and written. */
#ifndef CODECS_E2_FIELDS_H
#define CODECS_E2_FIELDS_H

#include "codecs/e2/ber.h"

#include <aligate/e2.h>

enum e2_container {
    E2_IN_REQUEST,
    E2_IN_KEY_WRAPPER,
    E2_IN_RESULT,
    E2_IN_POSITION_INFORMATION,
};

enum e2_type {
    E2_TEXT,
    E2_DIGITS,
    E2_NUMBER,
    E2_TIME,
    E2_REQUEST_CODE,
    E2_RESULT_CODE,
    E2_GEOGRAPHIC,
    E2_ELEMENTS,
    E2_CONSTRUCTED,
};

struct e2_field {
    const char *setting; /* After "tags." */
    const char *label;
    enum e2_type type;
    size_t offset, size; /* In a message. */
};
extern const struct e2_field e2_fields[ALIGATE_E2_FIELD_COUNT];

struct e2_field_range {
    enum aligate_e2_field first, last;
};
/* By container. A key's fields are read both with and without a wrapper. */
extern const struct e2_field_range e2_container_fields[];

/* ALIGATE_E2_FIELD_COUNT if the container has none with that tag. */
enum aligate_e2_field e2_field_find(const struct aligate_e2_profile *profile, enum e2_container container,
                                    uint32_t tag);

/* Stores a primitive field in message. Fails, naming the field, on contents that are not of its type. */
bool e2_field_read(const struct aligate_e2_profile *profile, enum aligate_e2_field field,
                   const struct ber_element *element, struct aligate_e2_message *message,
                   struct aligate_error *error);

/* Writes a primitive field, unless message lacks it. Fails on a value that is out of range. */
bool e2_field_write(const struct aligate_e2_profile *profile, enum aligate_e2_field field,
                    const struct aligate_e2_message *message, struct ber_writer *writer,
                    struct aligate_error *error);

#endif
