#include "codecs/e2/description.h"

#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

#define TEXT(member) offsetof(struct aligate_record, member), sizeof(((struct aligate_record *)0)->member)

#define LANDMARK_PART 23

/* The labels of data exchange version 3.1, then the subaddress elements of NENA-REQ-003 3.2.3.2. */
const struct e2_element e2_elements[ALIGATE_E2_ELEMENT_COUNT] = {
    {"house-number", "HNO", TEXT(house_number)},
    {"house-suffix", "HNS", TEXT(house_suffix)},
    {"prefix-direction", "PRD", TEXT(prefix_direction)},
    {"street", "STN", TEXT(street)},
    {"street-suffix", "STS", TEXT(street_suffix)},
    {"post-direction", "POD", TEXT(post_direction)},
    {"community", "MCN", TEXT(community)},
    {"state", "STA", TEXT(state)},
    {"zip", "ZIP", TEXT(zip)},
    {"location", "LOC", TEXT(location)},
    {"name", "NAM", TEXT(name)},
    {"company", "CPF", TEXT(company)},
    {"cell", "CEL", TEXT(cell)},
    {"sector", "SEC", TEXT(sector)},
    {"callback", "CBN", TEXT(callback)},
    {"esn", "ESN", TEXT(esn)},
    {"building", "BLD", TEXT(building)},
    {"floor", "FLR", TEXT(carrier_floor)},
    {"unit", "UNIT", TEXT(unit)},
    {"room", "ROOM", TEXT(room)},
    {"seat", "SEAT", TEXT(seat)},
    {"milepost", "MP", TEXT(milepost)},
    {"landmark", "LMK", TEXT(landmark)},
    [LANDMARK_PART] = {"landmark-part", "LMKP", TEXT(landmark)},
    {"place-type", "PLC", TEXT(place_type)},
    {"pressure", "UBP", TEXT(pressure)},
};

static bool is_letter(uint8_t byte)
{
    return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static bool is_name_character(uint8_t byte)
{
    return is_letter(byte) || (byte >= '0' && byte <= '9') || byte == '-' || byte == '_' || byte == ':';
}

/* name points into a tag, so a '>' ends it at the latest. */
static size_t name_length(const uint8_t *name)
{
    size_t length = 0;
    while (is_name_character(name[length])) {
        length++;
    }
    return length;
}

/* The offset after the tag that starts at the '<' at start, or 0 if that '<' is only text. */
static size_t tag_end(const uint8_t *bytes, size_t length, size_t start)
{
    size_t at = start + 1;
    at += at < length && (bytes[at] == '/' || bytes[at] == '?');
    if (at >= length || !is_letter(bytes[at])) {
        return 0;
    }
    while (at < length && bytes[at] != '>' && bytes[at] != '<') {
        at++;
    }
    return at < length && bytes[at] == '>' ? at + 1 : 0;
}

/* The offset of the first tag at or after at, or length. */
static size_t find_tag(const uint8_t *bytes, size_t length, size_t at, size_t *end)
{
    for (; at < length; at++) {
        if (bytes[at] == '<') {
            *end = tag_end(bytes, length, at);
            if (*end) {
                return at;
            }
        }
    }
    *end = length;
    return length;
}

bool e2_description_next(const uint8_t *bytes, size_t length, size_t *at, struct e2_element_span *span)
{
    size_t start;
    do {
        start = find_tag(bytes, length, *at, at);
    } while (start < length && (!is_letter(bytes[start + 1]) || bytes[*at - 2] == '/'));
    if (start >= length) {
        return false;
    }
    *span = (struct e2_element_span){
        .name_offset = start + 1, .name_length = name_length(bytes + start + 1), .text_offset = *at};
    size_t end;
    *at = find_tag(bytes, length, *at, &end);
    span->text_length = *at - span->text_offset;
    return true;
}

/* The character of a reference such as "#233" or "#xE9", or 0. */
static int32_t numbered_character(const uint8_t *name, size_t length)
{
    bool hexadecimal = length > 1 && (name[1] | 0x20) == 'x';
    int32_t base = hexadecimal ? 16 : 10;
    int32_t code = 0;
    for (size_t i = hexadecimal ? 2 : 1; i < length; i++) {
        int32_t digit = is_letter(name[i]) ? (name[i] | 0x20) - 'a' + 10 : name[i] - '0';
        if (digit < 0 || digit >= base || (digit > 9 && !is_letter(name[i]))) {
            return 0;
        }
        code = code * base + digit;
    }
    return utf8proc_codepoint_valid(code) ? code : 0;
}

static bool same_name(const char *name, const uint8_t *given, size_t length)
{
    size_t i = 0;
    while (i < length && name[i] && (name[i] | 0x20) == (given[i] | 0x20)) {
        i++;
    }
    return i == length && !name[i];
}

/* The character that the '&' at text[0] stands for, or 0 for a bare one. */
static int32_t referenced_character(const uint8_t *text, size_t length, size_t *taken)
{
    static const char *const entities[] = {"&amp", "<lt", ">gt", "\"quot", "'apos"};
    const uint8_t *semicolon = memchr(text, ';', length < 10 ? length : 10);
    if (!semicolon) {
        return 0;
    }
    *taken = (size_t)(semicolon - text) + 1;
    for (size_t i = 0; i < sizeof entities / sizeof *entities; i++) {
        if (same_name(entities[i] + 1, text + 1, *taken - 2)) {
            return entities[i][0];
        }
    }
    return text[1] == '#' ? numbered_character(text + 1, *taken - 2) : 0;
}

static void set_unescaped(char *text, size_t size, const uint8_t *bytes, size_t length)
{
    uint8_t plain[512];
    size_t used = 0;
    for (size_t at = 0; at < length && used + 4 <= sizeof plain;) {
        size_t taken = 0;
        int32_t code = bytes[at] == '&' ? referenced_character(bytes + at, length - at, &taken) : 0;
        if (code) {
            used += (size_t)utf8proc_encode_char(code, plain + used);
            at += taken;
        } else {
            plain[used++] = bytes[at++];
        }
    }
    char clean[sizeof((struct aligate_record *)0)->location];
    aligate_text_set(clean, size < sizeof clean ? size : sizeof clean, plain, used);
    if (clean[0]) {
        memcpy(text, clean, strlen(clean) + 1);
    }
}

/* A landmark's name may come as several parts, in order. */
static void add_landmark_part(char *parts, size_t size, const uint8_t *bytes, size_t length)
{
    size_t used = strlen(parts), start = used + (used > 0);
    if (start + 1 < size) {
        set_unescaped(parts + start, size - start, bytes, length);
        if (used > 0 && parts[start]) {
            parts[used] = ' ';
        }
    }
}

static size_t element_named(const struct aligate_e2_profile *profile, const uint8_t *name, size_t length)
{
    size_t i = 0;
    while (i < ALIGATE_E2_ELEMENT_COUNT && !same_name(profile->element_names[i], name, length)) {
        i++;
    }
    return i;
}

void e2_description_read(const struct aligate_e2_profile *profile, const uint8_t *bytes, size_t length,
                         struct aligate_record *record)
{
    size_t at = 0;
    if (find_tag(bytes, length, 0, &at) == length) {
        set_unescaped(record->location, sizeof record->location, bytes, length);
        return;
    }
    char parts[sizeof record->landmark] = "";
    struct e2_element_span span;
    for (at = 0; e2_description_next(bytes, length, &at, &span);) {
        size_t i = element_named(profile, bytes + span.name_offset, span.name_length);
        if (i == LANDMARK_PART) {
            add_landmark_part(parts, sizeof parts, bytes + span.text_offset, span.text_length);
        } else if (i < ALIGATE_E2_ELEMENT_COUNT) {
            set_unescaped((char *)record + e2_elements[i].offset, e2_elements[i].size,
                          bytes + span.text_offset, span.text_length);
        }
    }
    if (!record->landmark[0]) {
        memcpy(record->landmark, parts, sizeof parts);
    }
}

size_t e2_description_count_unknown(const struct aligate_e2_profile *profile, const uint8_t *bytes,
                                    size_t length)
{
    size_t count = 0;
    struct e2_element_span span;
    for (size_t at = 0; e2_description_next(bytes, length, &at, &span);) {
        count += span.text_length > 0 && element_named(profile, bytes + span.name_offset, span.name_length) ==
                                             ALIGATE_E2_ELEMENT_COUNT;
    }
    return count;
}

static const char *location_name(const struct aligate_e2_profile *profile)
{
    size_t i = 0;
    while (i + 1 < ALIGATE_E2_ELEMENT_COUNT &&
           e2_elements[i].offset != offsetof(struct aligate_record, location)) {
        i++;
    }
    return profile->element_names[i];
}

static bool is_space(uint8_t byte)
{
    return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

static size_t trimmed_end(const uint8_t *bytes, size_t start, size_t end)
{
    while (end > start && is_space(bytes[end - 1])) {
        end--;
    }
    return end;
}

static struct e2_location_place place_after_text(const uint8_t *bytes, size_t start, size_t end)
{
    struct e2_location_place place = {.offset = trimmed_end(bytes, start, end)};
    place.text_length = place.offset - start;
    place.before[0] = place.text_length > 0 ? ' ' : '\0';
    while (place.offset + place.padding < end && bytes[place.offset + place.padding] == ' ') {
        place.padding++;
    }
    return place;
}

static struct e2_location_place place_for_element(const char *name, size_t offset, size_t replaced)
{
    struct e2_location_place place = {.offset = offset, .replaced = replaced};
    snprintf(place.before, sizeof place.before, "<%.15s>", name);
    snprintf(place.after, sizeof place.after, "</%.15s>", name);
    return place;
}

/* At the end, but inside the root if there is one: an element that the last tag closes, with others in it. */
static size_t offset_for_element(const uint8_t *bytes, size_t length)
{
    size_t end = trimmed_end(bytes, 0, length), at = 0, last = end;
    struct e2_element_span root, child;
    while (last > 0 && bytes[--last] != '<') {
    }
    bool has_root = e2_description_next(bytes, length, &at, &root) && at < last && bytes[at + 1] != '/' &&
                    e2_description_next(bytes, length, &at, &child) && tag_end(bytes, length, last) == end &&
                    bytes[last + 1] == '/' && name_length(bytes + last + 2) == root.name_length &&
                    memcmp(bytes + last + 2, bytes + root.name_offset, root.name_length) == 0;
    return has_root ? last : end;
}

/* Of several, the first with text; or else the first. */
static bool find_element(const char *name, const uint8_t *bytes, size_t length,
                         struct e2_location_place *place)
{
    bool found = false;
    for (size_t start, end = 0; (start = find_tag(bytes, length, end, &end)) < length;) {
        if (!same_name(name, bytes + start + 1, name_length(bytes + start + 1))) {
            continue;
        }
        size_t next_end;
        struct e2_location_place here =
            bytes[end - 2] == '/' ? place_for_element(name, start, end - start)
                                  : place_after_text(bytes, end, find_tag(bytes, length, end, &next_end));
        if (!found || (place->text_length == 0 && here.text_length > 0)) {
            *place = here;
        }
        found = true;
    }
    return found;
}

bool e2_description_find_location(const struct aligate_e2_profile *profile, const uint8_t *bytes,
                                  size_t length, struct e2_location_place *place)
{
    while (length > 0 && bytes[length - 1] == '\0') {
        length--;
    }
    const char *name = location_name(profile);
    size_t end;
    if (!name[0] || memchr(bytes, '\0', length)) {
        return false;
    }
    if (find_tag(bytes, length, 0, &end) == length && trimmed_end(bytes, 0, length) > 0) {
        /* Text without any element is itself the location, and would be hidden by one. */
        *place = place_after_text(bytes, 0, length);
    } else if (!find_element(name, bytes, length, place)) {
        *place = place_for_element(name, offset_for_element(bytes, length), 0);
    }
    return true;
}
