/* Instants to and from the date and time in a layout's zone. */
#ifndef CODECS_ALI_WALL_CLOCK_H
#define CODECS_ALI_WALL_CLOCK_H

#include "codecs/ali/layout_model.h"

enum clock_part {
    CLOCK_YEAR,
    CLOCK_MONTH,
    CLOCK_DAY,
    CLOCK_HOUR,
    CLOCK_MINUTE,
    CLOCK_SECOND,
    CLOCK_PARTS
};

struct wall_clock {
    int parts[CLOCK_PARTS];
};

/* False for ALIGATE_NO_TIME, and outside the years 1970 to 9998. */
bool wall_clock_is_showable(int64_t time_ms);
struct wall_clock wall_clock_at(const struct aligate_layout *layout, int64_t time_ms);
/* ALIGATE_NO_TIME if there is no such date or time. Of an hour that repeats, the one nearer to near_ms. */
int64_t wall_clock_instant(const struct aligate_layout *layout, const struct wall_clock *clock,
                           int64_t near_ms);

struct clock_slot {
    enum clock_part part;
    size_t digits;
};
/* The parts that a time or date field shows, in order. Returns how many. */
size_t wall_clock_slots(const struct field *field, struct clock_slot slots[3]);

#endif
