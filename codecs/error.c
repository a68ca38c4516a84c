#include <aligate/error.h>

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void describe(struct aligate_error *error, size_t offset, const char *format, va_list arguments)
{
    if (error) {
        error->offset = offset;
        vsnprintf(error->message, sizeof error->message, format, arguments);
    }
}

bool aligate_fail(struct aligate_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    describe(error, 0, format, arguments);
    va_end(arguments);
    return false;
}

bool aligate_fail_at(struct aligate_error *error, size_t offset, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    describe(error, offset, format, arguments);
    va_end(arguments);
    return false;
}

bool aligate_fail_within(struct aligate_error *error, const char *format, ...)
{
    if (!error) {
        return false;
    }
    struct aligate_error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    describe(error, cause.offset, format, arguments);
    va_end(arguments);
    /* A very long name must not push the cause out. */
    size_t used = strlen(error->message), half = sizeof error->message / 2;
    if (used > half && used + strlen(cause.message) + 2 >= sizeof error->message) {
        used = half;
        while (used > 0 && (error->message[used] & 0xc0) == 0x80) {
            used--;
        }
    }
    snprintf(error->message + used, sizeof error->message - used, ": %s", cause.message);
    return false;
}
