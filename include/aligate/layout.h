/* Screen layouts (docs/layouts.md): a record to the text of an ALI screen, and back. */
#ifndef ALIGATE_LAYOUT_H
#define ALIGATE_LAYOUT_H

#include <aligate/error.h>
#include <aligate/record.h>

#define ALIGATE_DEFAULT_COLUMNS 32
#define ALIGATE_DEFAULT_CHARACTERS 511
/* The most that the limits may be set to. */
#define ALIGATE_COLUMNS_MAX 512
#define ALIGATE_SCREEN_MAX 2048

struct aligate_layout_limits {
    size_t columns;    /* Of a row, without its row end. */
    size_t characters; /* Of the whole text, with the row ends. */
};

struct aligate_layout;

/* text is UTF-8 with LF line ends; NULL limits are the defaults. Returns NULL, naming the line, if the text
 * is not a layout or a screen could pass a limit. The layout shows UTC until it is given offsets. */
struct aligate_layout *aligate_layout_parse(const char *text, const struct aligate_layout_limits *limits,
                                            struct aligate_error *error);
void aligate_layout_free(struct aligate_layout *layout);

/* The text of a built-in layout, or NULL if there is none of that name. */
const char *aligate_layout_builtin(const char *name);
/* NULL past the last one. */
const char *aligate_layout_builtin_name(size_t index);

/* The zone that the layout names, such as "America/New_York"; empty if it names none. */
const char *aligate_layout_time_zone(const struct aligate_layout *layout);

struct aligate_utc_offset {
    int64_t from_s; /* Since 1970 UTC. The first entry also holds for earlier times. */
    int32_t offset_s;
};
/* Copies a zone's offsets, given in order of time. Fails if memory ran out. */
bool aligate_layout_set_offsets(struct aligate_layout *layout, const struct aligate_utc_offset *offsets,
                                size_t count);

/* What a screen shows besides the record. */
struct aligate_screen_context {
    int64_t now_ms;               /* Since 1970 UTC, or ALIGATE_NO_TIME. */
    int position, trunk;          /* Negative if there is none. */
    char ali_id[8];               /* The responding ALI. */
    bool uncertainty_as_received; /* Otherwise it is rescaled to 90% confidence. */
    char pilot[24];           /* Empty unless a screen that was read had a pilot number other than its key. */
    bool confidence_unstated; /* A screen that was read had no word of its confidence, and gains none. */
};

/* Writes the screen and a NUL, and returns its length. It cannot fail and does not allocate. */
size_t aligate_screen_write(const struct aligate_layout *layout, const struct aligate_record *record,
                            const struct aligate_screen_context *context, char text[ALIGATE_SCREEN_MAX + 1]);

/* Fills record and context from a screen's text, so that writing them gives the screen again. On entry
 * context->now_ms is the present, which supplies what a screen's date leaves out. Z is stored as the
 * altitude: the caller must know its datum. Height and floor rows are matched but not stored.
 * A class of WPH1 sets cell_sector, and "FLR 6" in the location sets carrier_floor.
 * Fails, naming the row and column and setting error->offset, where the text stops matching. */
bool aligate_screen_read(const struct aligate_layout *layout, const char *text, size_t length,
                         struct aligate_record *record, struct aligate_screen_context *context,
                         struct aligate_error *error);

/* Changes the position number wherever the layout has a field for it, and no other byte. Does nothing to a
 * text that does not match the layout, or where the number would not fit. */
void aligate_screen_set_position(const struct aligate_layout *layout, char *text, size_t length,
                                 int position);

enum aligate_length_unit {
    ALIGATE_METRES,
    ALIGATE_FEET
};

/* The unit in which the layout writes and reads Z. */
enum aligate_length_unit aligate_layout_altitude_unit(const struct aligate_layout *layout);

#define ALIGATE_ROW_COLUMNS 31

/* The rows that the gateway adds, in printable ASCII without a row end. Each writes the fullest wording
 * that fits width characters and a NUL, and returns its length: 0 if not even the shortest fits. */

/* "HGT=17M +/-5M ABOVE GROUND". With state_confidence it says "90%", for a screen that shows another. */
size_t aligate_height_row(const struct aligate_record *record, enum aligate_length_unit unit,
                          bool state_confidence, char *text, size_t width);
/* "FLR=2 TO 3 EST" */
size_t aligate_floor_row(const struct aligate_record *record, char *text, size_t width);
/* "HGT=17M +/-5M FLR=2 TO 3 EST" */
size_t aligate_height_floor_row(const struct aligate_record *record, enum aligate_length_unit unit,
                                bool state_confidence, char *text, size_t width);

/* True if a screen's text has a word that starts "HGT=", as a gateway further up leaves it. */
bool aligate_screen_is_enriched(const char *text, size_t length);

/* Zeroed, or NULL, for the defaults. */
struct aligate_append_options {
    struct aligate_layout_limits limits; /* A limit of 0 is its default. */
    enum aligate_length_unit unit;
};

/* For "layout: as-received". Copies a received text (the two buffers may be one) and adds the HGT and FLR
 * rows, or one compact row where there is no room for two whole ones. Adds nothing if the record has no
 * height, the text is already enriched or no row fits. The rows say "90%" if the record's confidence is
 * another. Writes a NUL and returns the new length; 0, writing nothing, past ALIGATE_SCREEN_MAX. */
size_t aligate_screen_append(const char *text, size_t length, const struct aligate_record *record,
                             const struct aligate_append_options *options,
                             char appended[ALIGATE_SCREEN_MAX + 1]);

#endif
