/* What `aligate decode` prints for a message of any kind. */
#include "gateway/cli/decode.h"
#include "gateway/cli/screen_print.h"
#include "gateway/json/record_json.h"
#include "gateway/util/command.h"

#include <stdarg.h>
#include <time.h>

void decode_complain(struct decoder *decoder, struct decode_place place, const char *format, ...)
{
    char why[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why, sizeof why, format, arguments);
    va_end(arguments);
    if (place.line) {
        command_message("%s:%zu: %s", decoder->file_name, place.line, why);
    } else {
        command_message("%s: message at byte %zu: %s", decoder->file_name, place.offset, why);
    }
    decoder->failed = true;
}

void decode_begin(struct decoder *decoder, struct decode_place place, const char *title)
{
    if (!decoder->json) {
        printf("%s%s %zu: %s\n", decoder->message_count ? "\n" : "", place.line ? "line" : "byte",
               place.line ? place.line : place.offset, title);
    }
    decoder->message_count++;
}

static size_t write_screen(const struct decoder *decoder, const struct aligate_record *record, char *screen)
{
    struct aligate_screen_context context = {
        .now_ms = (int64_t)time(NULL) * 1000, .position = -1, .trunk = -1};
    return aligate_screen_write(decoder->layout, record, &context, screen);
}

void decode_print_vertical(const struct aligate_record *record)
{
    char row[81];
    aligate_height_row(record, ALIGATE_METRES, false, row, sizeof row - 1);
    printf("%s\n", row);
    aligate_floor_row(record, row, sizeof row - 1);
    printf("%s\n", row);
}

bool decode_print_json(struct decode_place place, const struct aligate_record *record, json_t *members,
                       const char *screen)
{
    json_t *object = record_to_json(record);
    json_object_update(object, members);
    json_object_set_new(object, "line", place.line ? json_integer((json_int_t)place.line) : json_null());
    json_object_set_new(object, "offset", place.line ? json_null() : json_integer((json_int_t)place.offset));
    json_object_set_new(object, "screen", json_of_text(screen));
    return json_write_line(stdout, object);
}

void decode_finish(struct decoder *decoder, struct decode_place place, struct aligate_record *record,
                   bool is_answer, json_t *members)
{
    site_enrich(decoder->site, record);
    char screen[ALIGATE_SCREEN_MAX + 1];
    size_t length = decoder->layout && is_answer ? write_screen(decoder, record, screen) : 0;
    if (decoder->json) {
        decoder->failed |= !decode_print_json(place, record, members, length ? screen : NULL);
    } else if (length) {
        putchar('\n');
        screen_print(stdout, screen, length, false);
    } else if (decoder->site && aligate_has_position(record)) {
        decode_print_vertical(record);
    }
    json_decref(members);
}
