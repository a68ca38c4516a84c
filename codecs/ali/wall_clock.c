/* libc's conversions take a lock and may read the environment, so the calendar is worked out here. */
#include "codecs/ali/wall_clock.h"

#include <stdlib.h>

enum {
    DAY_S = 86400,
    LAST_YEAR = 9998,
};

static int64_t days_before_year(int64_t year)
{
    const int64_t leap_days_to_1970 = 477;
    return (year - 1970) * 365 + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400 - leap_days_to_1970;
}

/* month may be 13, for the whole year. */
static int days_before_month(int year, int month)
{
    static const int days[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (is_leap && month > 2);
}

static int32_t offset_at(const struct aligate_layout *layout, int64_t time_s)
{
    if (layout->offset_count == 0) {
        return 0;
    }
    size_t low = 0, high = layout->offset_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(layout->offsets[middle].from_s <= time_s ? &low : &high) = middle;
    }
    return layout->offsets[low].offset_s;
}

bool wall_clock_is_showable(int64_t time_ms)
{
    return time_ms >= 0 && time_ms / 1000 / DAY_S < days_before_year(LAST_YEAR + 1);
}

struct wall_clock wall_clock_at(const struct aligate_layout *layout, int64_t time_ms)
{
    int64_t local_s = time_ms / 1000 + offset_at(layout, time_ms / 1000);
    int second = (int)((local_s % DAY_S + DAY_S) % DAY_S);
    int64_t days = (local_s - second) / DAY_S;
    int year = (int)(1970 + days / 365);
    while (days_before_year(year) > days) {
        year--;
    }
    int day = (int)(days - days_before_year(year)), month = day / 31 + 1;
    month += days_before_month(year, month + 1) <= day;
    day -= days_before_month(year, month);
    return (struct wall_clock){{year, month, day + 1, second / 3600, second / 60 % 60, second % 60}};
}

static bool exists(const int *parts)
{
    int year = parts[CLOCK_YEAR], month = parts[CLOCK_MONTH];
    return year >= 1970 && year <= LAST_YEAR && month >= 1 && month <= 12 && parts[CLOCK_DAY] >= 1 &&
           parts[CLOCK_DAY] <= days_before_month(year, month + 1) - days_before_month(year, month) &&
           parts[CLOCK_HOUR] < 24 && parts[CLOCK_MINUTE] < 60 && parts[CLOCK_SECOND] < 60;
}

int64_t wall_clock_instant(const struct aligate_layout *layout, const struct wall_clock *clock,
                           int64_t near_ms)
{
    const int *parts = clock->parts;
    if (!exists(parts)) {
        return ALIGATE_NO_TIME;
    }
    int64_t days = days_before_year(parts[CLOCK_YEAR]) +
                   days_before_month(parts[CLOCK_YEAR], parts[CLOCK_MONTH]) + parts[CLOCK_DAY] - 1;
    int64_t local_s =
        days * DAY_S + parts[CLOCK_HOUR] * 3600 + parts[CLOCK_MINUTE] * 60 + parts[CLOCK_SECOND];
    int64_t before_s = local_s - offset_at(layout, local_s - DAY_S);
    int64_t after_s = local_s - offset_at(layout, local_s + DAY_S);
    bool before_fits = before_s + offset_at(layout, before_s) == local_s;
    bool after_fits = after_s + offset_at(layout, after_s) == local_s;
    bool after_is_nearer = llabs(after_s - near_ms / 1000) < llabs(before_s - near_ms / 1000);
    return (after_fits && (!before_fits || after_is_nearer) ? after_s : before_s) * 1000;
}

size_t wall_clock_slots(const struct field *field, struct clock_slot slots[3])
{
    size_t count = 0, third_digits = field->letter_count - 4;
    if (field->kind == KIND_TIME) {
        slots[count++] = (struct clock_slot){CLOCK_HOUR, 2};
        slots[count++] = (struct clock_slot){CLOCK_MINUTE, 2};
    } else {
        if (third_digits > 0 && (field->options & OPTION_YEAR_FIRST)) {
            slots[count++] = (struct clock_slot){CLOCK_YEAR, third_digits};
        }
        bool day_first = field->options & OPTION_DAY_FIRST;
        slots[count++] = (struct clock_slot){day_first ? CLOCK_DAY : CLOCK_MONTH, 2};
        slots[count++] = (struct clock_slot){day_first ? CLOCK_MONTH : CLOCK_DAY, 2};
    }
    if (count == 2 && third_digits > 0) {
        slots[count++] =
            (struct clock_slot){field->kind == KIND_TIME ? CLOCK_SECOND : CLOCK_YEAR, third_digits};
    }
    return count;
}
