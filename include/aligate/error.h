/* How every function of libaligate says why it failed. */
#ifndef ALIGATE_ERROR_H
#define ALIGATE_ERROR_H

#include <stdbool.h>
#include <stddef.h>

struct aligate_error {
    size_t offset; /* Of the offending byte, where the input was bytes. */
    char message[512];
};

/* Each of these accepts a NULL error and returns false, so that a caller can return its result. */
bool aligate_fail(struct aligate_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool aligate_fail_at(struct aligate_error *error, size_t offset, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Puts "context: " in front of the message already there. */
bool aligate_fail_within(struct aligate_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
