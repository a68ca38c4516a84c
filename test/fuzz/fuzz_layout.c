/* A layout file, and after a NUL a screen to read with it. */
#include "fuzz.h"

static const struct aligate_layout_limits limits = {80, 1024};

static size_t write_screen(const struct aligate_layout *layout, const struct aligate_record *record,
                           const struct aligate_screen_context *context, char *screen)
{
    size_t length = aligate_screen_write(layout, record, context, screen);
    REQUIRE(length <= limits.characters && strlen(screen) == length);
    require_screen(screen, length);
    for (const char *row = screen; *row; row += strspn(row, "\r\n")) {
        size_t columns = strcspn(row, "\r\n");
        REQUIRE(columns <= limits.columns);
        row += columns;
    }
    return length;
}

static void read_screen(const struct aligate_layout *layout, const void *bytes, size_t length)
{
    char *text = fuzz_copy(bytes, length);
    char screen[ALIGATE_SCREEN_MAX + 1];
    struct aligate_record record;
    struct aligate_screen_context context = fuzz_context;
    struct aligate_error error = {0};
    if (aligate_screen_read(layout, text, length, &record, &context, &error)) {
        require_sound_record(&record, (uint32_t)length);
        write_screen(layout, &record, &context, screen);
        aligate_screen_set_position(layout, text, length, 42);
    } else {
        require_reason(&error);
    }
    free(text);
}

static void write_and_read(const struct aligate_layout *layout, uint32_t choices)
{
    struct aligate_record records[3] = {*fuzz_record(), *fuzz_record()};
    records[1].position = (struct aligate_position){-90, -180, 1.8e6, 1, -32767, 990};
    records[1].height = (struct aligate_height){-41000, 1e6, 8848};
    aligate_record_init(&records[2]);
    records[2].outcome = choices / 2 % ALIGATE_OUTCOME_COUNT;
    records[2].service = choices % 2 ? ALIGATE_SERVICE_WIRELINE : ALIGATE_SERVICE_WIRELESS;
    for (size_t i = 0; i < sizeof records / sizeof *records; i++) {
        char screen[ALIGATE_SCREEN_MAX + 1];
        read_screen(layout, screen, write_screen(layout, &records[i], &fuzz_context, screen));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = strndup((const char *)bytes, length);
    REQUIRE(text);
    size_t used = strlen(text) + 1;
    struct aligate_error error = {0};
    struct aligate_layout *layout = aligate_layout_parse(text, &limits, &error);
    free(text);
    if (!layout) {
        require_reason(&error);
        return 0;
    }
    write_and_read(layout, fuzz_choices(bytes, length));
    if (used < length) {
        read_screen(layout, bytes + used, length - used);
    }
    aligate_layout_free(layout);
    return 0;
}
