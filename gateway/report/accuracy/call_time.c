#include "gateway/report/accuracy/call_time.h"

#include "gateway/util/parse.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static const char *skip_spaces(const char *at)
{
    return at + strspn(at, " ,");
}

/* strptime would read 12/21/26 as the year 26. */
static const char *read_date_as(const char *text, const char *format, struct tm *parts)
{
    const char *end = strptime(text, format, parts);
    if (end && parts->tm_year + 1900 < 100 && format[1] != 'Y') {
        parts->tm_year += 2000;
    }
    return end && parts->tm_year >= 100 ? end : NULL;
}

static const char *read_date(const char *text, enum date_order order, struct tm *parts, bool *is_ambiguous)
{
    static const char *const formats[] = {"%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y",
                                          "%d-%b-%Y", "%d %b %Y", "%b %d, %Y"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *end = read_date_as(text, formats[i], parts);
        if (end) {
            return end;
        }
    }
    struct tm other = {0};
    const char *month_first = order == DATE_DAY_FIRST ? NULL : read_date_as(text, "%m/%d/%Y", parts);
    const char *day_first = order == DATE_MONTH_FIRST ? NULL : read_date_as(text, "%d/%m/%Y", &other);
    *is_ambiguous = month_first && day_first && parts->tm_mday != other.tm_mday;
    *parts = month_first ? *parts : other;
    return month_first ? month_first : day_first;
}

static const char *read_clock(const char *at, struct tm *parts, struct call_time *time)
{
    at = strptime(skip_spaces(at + (*at == 'T' || *at == 't')), "%H:%M", parts);
    *time = (struct call_time){.doubt_ms = at && *at == ':' ? 0 : 60000};
    at = at && *at == ':' ? strptime(at + 1, "%S", parts) : at;
    if (!at) {
        return NULL;
    }
    if (!time->doubt_ms && (*at == '.' || *at == ',')) {
        for (int worth_ms = 100; isdigit((unsigned char)*++at); worth_ms /= 10) {
            time->ms += (*at - '0') * worth_ms;
        }
    }
    at = skip_spaces(at);
    bool is_pm = strncasecmp(at, "PM", 2) == 0;
    if ((is_pm || strncasecmp(at, "AM", 2) == 0) && parts->tm_hour <= 12) {
        parts->tm_hour = parts->tm_hour % 12 + (is_pm ? 12 : 0);
        at = skip_spaces(at + 2);
    }
    return at;
}

static bool find_offset(const struct time_zone *zone, int64_t local_s, long *offset_s,
                        struct aligate_error *error)
{
    size_t found = 0;
    for (size_t i = 0; i < zone->count; i++) {
        int64_t utc_s = local_s - zone->offsets[i].offset_s;
        if ((i == 0 || utc_s >= zone->offsets[i].from_s) &&
            (i + 1 == zone->count || utc_s < zone->offsets[i + 1].from_s)) {
            *offset_s = zone->offsets[i].offset_s;
            found++;
        }
    }
    return found == 1 || aligate_fail(error, "%s when the clocks change; add its offset, such as -05:00",
                                      found ? "comes twice" : "is skipped");
}

bool call_time_parse(const char *text, const struct time_style *style, struct call_time *time,
                     struct aligate_error *error)
{
    struct tm parts = {0}, stated = {0};
    bool is_ambiguous = false;
    const char *at = read_date(text, style->order, &parts, &is_ambiguous);
    at = at ? read_clock(at, &parts, time) : NULL;
    bool has_zone = at && *at;
    if (has_zone && strcasecmp(at, "UTC") != 0 && strcasecmp(at, "GMT") != 0 && strcasecmp(at, "Z") != 0) {
        at = strptime(at, "%z", &stated);
        at = at && !*at ? at : NULL;
    }
    int day = parts.tm_mday;
    int64_t local_s = timegm(&parts);
    if (!at || day != parts.tm_mday) {
        return aligate_fail(error, "is not a date and time such as 2026-12-21T08:10:52Z");
    }
    if (is_ambiguous) {
        return aligate_fail(error, "may start with the month or the day; give --date-order mdy or dmy");
    }
    if (!has_zone && !style->zone) {
        return aligate_fail(error, "has no zone; give --time-zone, such as UTC or America/New_York");
    }
    if (!has_zone && !find_offset(style->zone, local_s, &stated.tm_gmtoff, error)) {
        return false;
    }
    time->ms += (local_s - stated.tm_gmtoff) * 1000;
    return true;
}
