/* Times, as six octets or as GeneralizedTime in UTC. */
#include "codecs/e2/values.h"

#include <stdio.h>

enum {
    BINARY_OCTETS = 6,
    TEXT_DIGITS = 14,
    FIRST_YEAR = 2000,
    LAST_YEAR = 2255,
    DAY_MS = 86400000,
};

struct date {
    int year, month, day;
    int ms_of_day;
};

/* Since 1970. Counting years from March puts the leap day last. Month 13 is the next January. */
static int64_t days_before(int year, int month)
{
    int64_t years = year - (month <= 2);
    int64_t months = (month + 9) % 12;
    return years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 - 719468;
}

/* Returns -1 if they are not all digits. */
static int decimal(const uint8_t *text, size_t count)
{
    int value = 0;
    for (size_t i = 0; i < count; i++) {
        if (text[i] < '0' || text[i] > '9') {
            return -1;
        }
        value = value * 10 + text[i] - '0';
    }
    return value;
}

/* Returns the milliseconds of what lies between the seconds and the Z, or -1. */
static int fraction_ms(const uint8_t *text, size_t length)
{
    if (length == 0) {
        return 0;
    }
    int value = length >= 2 && length <= 7 && text[0] == '.' ? decimal(text + 1, length - 1) : -1;
    for (size_t digits = length - 1; value > 0 && digits < 6; digits++) {
        value *= 10;
    }
    return value < 0 ? -1 : value / 1000;
}

static bool read_text(const uint8_t *text, size_t length, struct date *date)
{
    if (length <= TEXT_DIGITS || text[length - 1] != 'Z') {
        return false;
    }
    int hour = decimal(text + 8, 2);
    int minute = decimal(text + 10, 2);
    int second = decimal(text + 12, 2);
    int ms = fraction_ms(text + TEXT_DIGITS, length - TEXT_DIGITS - 1);
    *date = (struct date){decimal(text, 4), decimal(text + 4, 2), decimal(text + 6, 2),
                          ((hour * 60 + minute) * 60 + second) * 1000 + ms};
    return hour >= 0 && minute >= 0 && minute < 60 && second >= 0 && second <= 60 && ms >= 0;
}

static bool exists(const struct date *date)
{
    return date->year >= FIRST_YEAR && date->year <= LAST_YEAR && date->month >= 1 && date->month <= 12 &&
           date->day >= 1 &&
           date->day <= days_before(date->year, date->month + 1) - days_before(date->year, date->month) &&
           date->ms_of_day < DAY_MS + 1000; /* A leap second. */
}

bool e2_time_read(const uint8_t *bytes, size_t length, int64_t *time_ms, struct aligate_error *error)
{
    struct date date;
    if (length == BINARY_OCTETS) {
        date =
            (struct date){FIRST_YEAR + bytes[0], bytes[1], bytes[2], (int)ber_big_endian(bytes + 3, 3) * 100};
    } else if (!read_text(bytes, length, &date)) {
        return aligate_fail(error, "it is neither six octets nor YYYYMMDDhhmmssZ");
    }
    if (!exists(&date)) {
        return aligate_fail(error, "second %d of %04d-%02d-%02d is not a time between 2000 and 2255",
                            date.ms_of_day / 1000, date.year, date.month, date.day);
    }
    *time_ms = (days_before(date.year, date.month) + date.day - 1) * DAY_MS + date.ms_of_day;
    return true;
}

static struct date date_of(int64_t time_ms)
{
    int64_t days = time_ms / DAY_MS;
    struct date date = {.year = 1970 + (int)(days / 365), .ms_of_day = (int)(time_ms % DAY_MS)};
    date.year -= days_before(date.year, 1) > days;
    date.month = 1 + (int)(days - days_before(date.year, 1)) / 32;
    date.month += days_before(date.year, date.month + 1) <= days;
    date.day = 1 + (int)(days - days_before(date.year, date.month));
    return date;
}

bool e2_time_write(struct ber_writer *writer, int64_t time_ms, bool as_text, struct aligate_error *error)
{
    if (time_ms < days_before(FIRST_YEAR, 1) * DAY_MS || time_ms >= days_before(LAST_YEAR + 1, 1) * DAY_MS) {
        return aligate_fail(error, "a time is not between the years 2000 and 2255");
    }
    struct date date = date_of(time_ms);
    if (as_text) {
        char text[TEXT_DIGITS + 2];
        int second = date.ms_of_day / 1000;
        snprintf(text, sizeof text, "%04d%02d%02d%02d%02d%02dZ", date.year, date.month, date.day,
                 second / 3600, second / 60 % 60, second % 60);
        ber_write_raw(writer, text, sizeof text - 1);
        return true;
    }
    ber_write_number(writer, (uint32_t)((date.year - FIRST_YEAR) << 16 | date.month << 8 | date.day), 3);
    ber_write_number(writer, (uint32_t)date.ms_of_day / 100, 3);
    return true;
}
