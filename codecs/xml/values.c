#include "codecs/xml/values.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#define DIGITS "0123456789"
#define MAX_ALTITUDE_M 1e5
#define MAX_LENGTH_M 2.1e7 /* Half way round the earth. */

double xml_parse_number(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    bool is_decimal = end > text && !*end && !text[strspn(text, DIGITS "+-.eE")];
    return is_decimal && isfinite(number) ? number : NAN;
}

double xml_number(const xmlNode *node)
{
    char text[80];
    return strlen(XML_TEXT(node, text)) < 64 ? xml_parse_number(text) : NAN;
}

double xml_percentage(const xmlNode *node)
{
    double percent = xml_number(node);
    return percent > 0 && percent < 100 ? percent : NAN;
}

double xml_altitude_m(double number)
{
    return fabs(number) <= MAX_ALTITUDE_M ? number : NAN;
}

double xml_length_m(double number, const char *unit)
{
    static const struct {
        const char *name;
        double m;
    } units[] = {
        {"", 1},        {"9001", 1},      {"m", 1},         {"meter", 1},     {"meters", 1},
        {"metre", 1},   {"metres", 1},    {"9036", 1000},   {"km", 1000},     {"kilometer", 1000},
        {"ft", 0.3048}, {"9002", 0.3048}, {"foot", 0.3048}, {"feet", 0.3048}, {"9003", 1200.0 / 3937},
    };
    const char *colon = strrchr(unit, ':');
    for (size_t i = 0; i < XML_COUNT(units); i++) {
        if (strcasecmp(colon ? colon + 1 : unit, units[i].name) == 0) {
            return fabs(number * units[i].m) <= MAX_LENGTH_M ? number * units[i].m : NAN;
        }
    }
    return NAN;
}

static char take_hemisphere(const char **at)
{
    *at += strspn(*at, " ");
    if (!**at || !strchr("NSEWnsew", **at)) {
        return '\0';
    }
    return (char)(*(*at)++ & ~0x20);
}

/* Returns how many of degrees, minutes and seconds there were. */
static size_t take_parts(const char **at, double parts[3])
{
    size_t count = 0;
    for (; count < 3; count++) {
        const char *start = *at + strspn(*at, count ? " :" : " ");
        char digits[64];
        size_t length = strspn(start, DIGITS ".");
        if (length == 0 || length >= sizeof digits) {
            break;
        }
        aligate_text_set(digits, sizeof digits, start, length);
        parts[count] = xml_parse_number(digits);
        *at = start + length;
    }
    return count;
}

struct angle xml_parse_angle(const char *text)
{
    struct angle angle = {.degrees = xml_parse_number(text)};
    if (!isnan(angle.degrees)) {
        return angle;
    }
    const char *at = text;
    angle.hemisphere = take_hemisphere(&at);
    bool is_negative = *at == '-';
    at += *at == '-' || *at == '+';
    size_t whole_digits = strspn(at, DIGITS);
    double parts[3] = {0};
    size_t count = take_parts(&at, parts);
    if (!angle.hemisphere) {
        angle.hemisphere = take_hemisphere(&at);
    }
    if (count == 1 && whole_digits >= 6) {
        parts[2] = fmod(parts[0], 100);
        parts[1] = fmod(floor(parts[0] / 100), 100);
        parts[0] = floor(parts[0] / 10000);
    }
    bool has_early_fraction =
        (count > 1 && parts[0] != floor(parts[0])) || (count > 2 && parts[1] != floor(parts[1]));
    bool is_positive = angle.hemisphere == 'N' || angle.hemisphere == 'E';
    /* Senders round 59.9996 seconds up to 60. */
    if (count > 0 && !*at && !has_early_fraction && parts[1] < 60 && parts[2] <= 60 &&
        !(is_negative && is_positive)) {
        double sign = is_negative || (angle.hemisphere && !is_positive) ? -1 : 1;
        angle.degrees = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600);
    }
    return angle;
}

/* Takes exactly `count` digits, and the separator if it follows. Gives -1 if they are not there. */
static int take_digits(const char **at, size_t count, char separator)
{
    if (strspn(*at, DIGITS) < count) {
        return -1;
    }
    int value = 0;
    while (count-- > 0) {
        value = value * 10 + *(*at)++ - '0';
    }
    *at += separator && **at == separator;
    return value;
}

static int64_t take_wall_time_ms(const char **at)
{
    struct tm given = {0};
    given.tm_year = take_digits(at, 4, '-') - 1900;
    given.tm_mon = take_digits(at, 2, '-') - 1;
    given.tm_mday = take_digits(at, 2, 'T');
    given.tm_hour = take_digits(at, 2, ':');
    given.tm_min = take_digits(at, 2, ':');
    int second = take_digits(at, 2, '\0');
    struct tm normal = given;
    int64_t time_ms = ((int64_t)timegm(&normal) + second) * 1000;
    if (given.tm_year < 70 || normal.tm_mon != given.tm_mon || normal.tm_mday != given.tm_mday ||
        normal.tm_hour != given.tm_hour || normal.tm_min != given.tm_min || second < 0 || second > 60) {
        return ALIGATE_NO_TIME;
    }
    if (**at == '.') {
        ++*at;
        for (int weight = 100; **at >= '0' && **at <= '9'; weight /= 10) {
            time_ms += weight * (*(*at)++ - '0');
        }
    }
    return time_ms;
}

static int64_t to_utc(int64_t wall_ms, const char *offset)
{
    if (wall_ms == ALIGATE_NO_TIME || strcasecmp(offset, "Z") == 0) {
        return wall_ms;
    }
    int sign = *offset == '-' ? -1 : 1;
    offset += *offset == '-' || *offset == '+';
    int hours = take_digits(&offset, 2, ':');
    int minutes = *offset ? take_digits(&offset, 2, '\0') : 0;
    if (*offset || hours < 0 || hours > 14 || minutes < 0 || minutes > 59) {
        return ALIGATE_NO_TIME;
    }
    return wall_ms - (int64_t)sign * (hours * 60 + minutes) * 60000;
}

int64_t xml_parse_date_time(const char *text)
{
    int64_t wall_ms = take_wall_time_ms(&text);
    return to_utc(wall_ms, text);
}

int64_t xml_parse_mlp_time(const char *text, const char *utc_offset)
{
    int64_t wall_ms = take_wall_time_ms(&text);
    return *text ? ALIGATE_NO_TIME : to_utc(wall_ms, utc_offset[0] ? utc_offset : "Z");
}

static const char *after_scheme(const char *text)
{
    static const char *const schemes[] = {"tel:", "sip:", "sips:", "pres:"};
    for (size_t i = 0; i < XML_COUNT(schemes); i++) {
        if (strncasecmp(text, schemes[i], strlen(schemes[i])) == 0) {
            /* A SIP URI without a user is a host, and its address is no telephone number. */
            return i == 0 || strchr(text, '@') ? text + strlen(schemes[i]) : "";
        }
    }
    return text;
}

bool xml_parse_phone(const char *text, char *number, size_t size)
{
    const char *at = after_scheme(text + (*text == '<'));
    size_t plus_length = *at == '+' ? 1 : strncasecmp(at, "%2B", 3) == 0 ? 3 : 0;
    char digits[20] = "+";
    size_t count = 0;
    number[0] = '\0';
    for (at += plus_length; *at && !strchr("@;>", *at); at++) {
        if (strchr(DIGITS, *at) && count + 2 < sizeof digits) {
            digits[++count] = *at;
        } else if (!strchr("-.() ", *at)) {
            return false;
        }
    }
    const char *start = count == 11 && digits[1] == '1' ? digits + 2 : plus_length ? digits : digits + 1;
    aligate_text_set(number, size, start, count ? strlen(start) : 0);
    return count > 0;
}
