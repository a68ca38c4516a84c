/* cmocka, after the headers that it needs first. */
#ifndef TEST_UNIT_UNIT_H
#define TEST_UNIT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <math.h>
#include <string.h>

#define UNIT_TEST(name) static void name(void **state __attribute__((unused)))

/* Unlike cmocka's own, this keeps a double's precision and fails on NAN. */
#define assert_near(actual, expected, tolerance)                                                             \
    assert_near_at(actual, expected, tolerance, __FILE__, __LINE__)
#define assert_contains(text, part) assert_contains_at(text, part, __FILE__, __LINE__)

static inline void assert_near_at(double actual, double expected, double tolerance, const char *file,
                                  int line)
{
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%.9g is not within %g of %.9g\n", actual, tolerance, expected);
        _fail(file, line);
    }
}

static inline void assert_contains_at(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part)) {
        print_error("\"%s\" is not in \"%s\"\n", part, text);
        _fail(file, line);
    }
}

#endif
