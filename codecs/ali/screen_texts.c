#include "codecs/ali/screen_texts.h"

#include "codecs/ali/wall_clock.h"

#include <string.h>
#include <strings.h>

#define CALLBACK_LABEL "CB "

const struct age_unit screen_age_units[AGE_UNIT_COUNT] = {
    {"SEC", 1, 60},
    {"MIN", 60, 2 * 3600},
    {"HR", 3600, 2 * 86400},
    {"DAYS", 86400, INT64_MAX},
};

static void add_age(struct phrase *phrase, int64_t fix_time_ms, int64_t now_ms)
{
    if (!wall_clock_is_showable(fix_time_ms) || !wall_clock_is_showable(now_ms) || fix_time_ms > now_ms) {
        phrase_add(phrase, " AGE UNKNOWN");
        return;
    }
    int64_t age_s = (now_ms - fix_time_ms) / 1000;
    const struct age_unit *unit = screen_age_units;
    while (age_s >= unit->used_below_s) {
        unit++;
    }
    phrase_add(phrase, " ");
    phrase_add_integer(phrase, age_s / unit->length_s);
    phrase_add_word(phrase, unit->word);
    phrase_add(phrase, " AGO");
}

static void add_notice(const struct screen *screen, struct phrase *phrase, size_t width)
{
    phrase_add(phrase, aligate_outcome_text(screen->record->outcome));
    if (screen->record->outcome == ALIGATE_OUTCOME_LAST_KNOWN) {
        add_age(phrase, screen->record->fix_time_ms, screen->context->now_ms);
    }
    phrase_cut_words(phrase, width);
}

bool screen_add_phone(struct phrase *phrase, const char *number, size_t width)
{
    char digits[32];
    size_t count = 0;
    for (const char *at = number; *at; at++) {
        if (is_ascii_digit(*at) && count + 1 < sizeof digits) {
            digits[count++] = *at;
        } else if (!strchr("+()-. ", *at)) {
            phrase_add(phrase, number);
            return false;
        }
    }
    digits[count] = '\0';
    bool has_plus = number[0] == '+';
    if (has_plus || count != PHONE_DIGITS) {
        if (count == PHONE_DIGITS + 1 && digits[0] == '1') {
            phrase_add(phrase, digits + 1);
            return true;
        }
        /* Ten digits without their plus sign would pass for a North American number. */
        phrase_add(phrase, has_plus && (count < width || count == PHONE_DIGITS) ? "+" : "");
    }
    phrase_add(phrase, digits);
    return !has_plus && count == PHONE_DIGITS;
}

enum source screen_place_callback(const struct screen *screen)
{
    const char *callback = screen->record->callback;
    size_t width = screen->room[SOURCE_CALLBACK];
    if (width == 0 || strlen(callback) <= width) {
        return SOURCE_CALLBACK;
    }
    struct phrase phrase;
    phrase_start(&phrase, true);
    screen_add_phone(&phrase, callback, width);
    if (phrase.length <= width) {
        return SOURCE_CALLBACK;
    }
    size_t needed = strlen(CALLBACK_LABEL "+") + phrase.length;
    phrase_start(&phrase, true);
    if (!screen->room[SOURCE_NOTICE]) {
        add_notice(screen, &phrase, screen->room[SOURCE_NAME]);
    }
    if (phrase.length + (phrase.length > 0) + needed <= screen->room[SOURCE_NAME]) {
        return SOURCE_NAME;
    }
    if (needed <= screen->room[SOURCE_LOCATION]) {
        return SOURCE_LOCATION;
    }
    return needed <= screen->room[SOURCE_STREET] ? SOURCE_STREET : SOURCE_CALLBACK;
}

static void add_displaced_callback(const struct screen *screen, enum source here, struct phrase *phrase)
{
    if (screen->callback_place == here) {
        phrase_add_word(phrase, CALLBACK_LABEL);
        screen_add_phone(phrase, screen->record->callback, PHRASE_MAX);
    }
}

static void add_name(const struct screen *screen, struct phrase *phrase, size_t width)
{
    if (!screen->room[SOURCE_NOTICE]) {
        add_notice(screen, phrase, width);
    }
    add_displaced_callback(screen, SOURCE_NAME, phrase);
    bool is_shared = phrase->length > 0;
    phrase_add_word(phrase, screen->record->name);
    if (is_shared) {
        /* A stump of the name would read as part of the notice. */
        phrase_cut_words(phrase, width);
    }
}

/* The street takes along those of its parts that have no field of their own. */
static void add_street(const struct screen *screen, struct phrase *phrase)
{
    const struct aligate_record *record = screen->record;
    add_displaced_callback(screen, SOURCE_STREET, phrase);
    phrase_add_word(phrase, screen->room[SOURCE_PREFIX_DIRECTION] ? "" : record->prefix_direction);
    phrase_add_word(phrase, record->street);
    phrase_add_word(phrase, screen->room[SOURCE_STREET_SUFFIX] ? "" : record->street_suffix);
    phrase_add_word(phrase, screen->room[SOURCE_POST_DIRECTION] ? "" : record->post_direction);
}

/* Cut to two letters, SOUTH would be SO and NORTH would be NO. */
static const char *direction_within(const char *direction, size_t width)
{
    static const char *const points[][2] = {
        {"NORTH", "N"},    {"SOUTH", "S"},    {"EAST", "E"},     {"WEST", "W"}, {"NORTHEA", "NE"},
        {"NORTHWE", "NW"}, {"SOUTHEA", "SE"}, {"SOUTHWE", "SW"}, /* As the record cuts them. */
    };
    for (size_t i = 0; strlen(direction) > width && i < sizeof points / sizeof *points; i++) {
        if (strncasecmp(direction, points[i][0], strlen("NORTHEA")) == 0) {
            return points[i][1];
        }
    }
    return direction;
}

struct subaddress_item {
    const char *label, *value;
};

static void add_item(struct phrase *phrase, const struct subaddress_item *item)
{
    size_t label_length = strlen(item->label);
    if (strncasecmp(item->value, item->label, label_length) != 0 || item->value[label_length] != ' ') {
        phrase_add_word(phrase, item->label);
    }
    phrase_add_word(phrase, item->value);
}

/* NENA-REQ-003 3.2.3.2 gives the order. Only the free text may be cut, or an item that is all there is. */
static void add_location(const struct screen *screen, struct phrase *phrase, size_t width)
{
    const struct aligate_record *record = screen->record;
    const struct subaddress_item items[] = {
        {"BLD", record->building}, {"FLR", record->carrier_floor}, {"UNIT", record->unit},
        {"RM", record->room},      {"SEAT", record->seat},         {"MP", record->milepost},
        {"", record->location},    {"", record->landmark},         {"", record->place_type},
        {"UBP", record->pressure},
    };
    const struct subaddress_item *first_left_out = NULL;
    add_displaced_callback(screen, SOURCE_LOCATION, phrase);
    for (const struct subaddress_item *item = items; item < items + sizeof items / sizeof *items; item++) {
        size_t length = phrase->length;
        if (item->value[0]) {
            add_item(phrase, item);
        }
        if (phrase->length <= width) {
            continue;
        }
        if (item->value != record->location) {
            first_left_out = first_left_out ? first_left_out : item;
            phrase->length = length;
        } else if (length > 0) {
            phrase_cut_words(phrase, width);
        } else {
            phrase_cut(phrase, width);
        }
    }
    if (phrase->length == 0 && first_left_out) {
        add_item(phrase, first_left_out);
    }
}

static void add_likely_units(const struct aligate_floor *floor, struct phrase *phrase, size_t width)
{
    static const char more[] = ",...";
    for (size_t i = 0; i < floor->unit_count; i++) {
        size_t length = phrase->length;
        phrase_add(phrase, i > 0 ? "," : "");
        phrase_add(phrase, floor->units[i]);
        if (phrase->length + (i + 1 < floor->unit_count ? strlen(more) : 0) > width) {
            phrase->length = length;
            phrase_add(phrase, i > 0 ? more : more + 1);
            return;
        }
    }
}

static void add_floor_detail(const struct aligate_floor *floor, enum source source, struct phrase *phrase,
                             size_t width)
{
    const struct aligate_building *building = floor->buildings;
    if (source == SOURCE_LIKELY_UNITS) {
        add_likely_units(floor, phrase, width);
    } else if (!floor->building_dominates || floor->building_count == 0) {
        return;
    } else if (source == SOURCE_QUADRANT) {
        phrase_add(phrase, floor->quadrant);
    } else {
        phrase_add(phrase, building->name[0]      ? building->name
                           : building->address[0] ? building->address
                                                  : building->id);
    }
}

static void add_added_row(const struct screen *screen, const struct field *field, struct phrase *phrase,
                          size_t width)
{
    enum aligate_length_unit unit = field->options & OPTION_FEET ? ALIGATE_FEET : ALIGATE_METRES;
    bool state_confidence = screen->confidence != SHOWN_CONFIDENCE;
    width = width < PHRASE_MAX ? width : PHRASE_MAX - 1;
    if (field->source == SOURCE_HEIGHT_ROW) {
        phrase->length = aligate_height_row(screen->record, unit, state_confidence, phrase->text, width);
    } else if (field->source == SOURCE_FLOOR_ROW) {
        phrase->length = aligate_floor_row(screen->record, phrase->text, width);
    } else {
        phrase->length =
            aligate_height_floor_row(screen->record, unit, state_confidence, phrase->text, width);
    }
}

void screen_add_text(const struct screen *screen, const struct field *field, struct phrase *phrase)
{
    const struct aligate_record *record = screen->record;
    size_t width = field->capacity[screen->variant];
    switch (field->source) {
    case SOURCE_NAME:
        add_name(screen, phrase, width);
        break;
    case SOURCE_STREET:
        add_street(screen, phrase);
        break;
    case SOURCE_PREFIX_DIRECTION:
    case SOURCE_POST_DIRECTION:
        phrase_add(phrase, direction_within(aligate_record_text(record, field->text), width));
        break;
    case SOURCE_LOCATION:
        add_location(screen, phrase, width);
        break;
    case SOURCE_NOTICE:
        add_notice(screen, phrase, width);
        break;
    case SOURCE_ALI_ID:
        phrase_add(phrase, screen->context->ali_id);
        break;
    case SOURCE_HEIGHT_ROW:
    case SOURCE_FLOOR_ROW:
    case SOURCE_HEIGHT_FLOOR_ROW:
        add_added_row(screen, field, phrase, width);
        break;
    case SOURCE_LIKELY_BUILDING:
    case SOURCE_QUADRANT:
    case SOURCE_LIKELY_UNITS:
        if (record->no_floor == ALIGATE_KNOWN) {
            add_floor_detail(&record->floor, field->source, phrase, width);
        }
        break;
    default:
        phrase_add(phrase, aligate_record_text(record, field->text));
    }
}
