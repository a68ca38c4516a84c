/* The call and the helpers that the screen tests share. */
#ifndef TEST_UNIT_SCREEN_SAMPLE_H
#define TEST_UNIT_SCREEN_SAMPLE_H

#include "unit.h"

#include <aligate/layout.h>

#include <stdio.h>

#define SET_TEXT(member, value) aligate_text_set(member, sizeof(member), value, strlen(value))
#define NOON_MS INT64_C(1797854400000) /* 2026-12-21 12:00 UTC */

struct sample {
    struct aligate_record record;
    struct aligate_screen_context context;
    char text[ALIGATE_SCREEN_MAX + 1];
    struct aligate_error error;
};

/* The call of the design's example and of the spill vectors. */
static inline void sample_init(struct sample *sample)
{
    sample->record = (struct aligate_record){
        .key = "2125550150",
        .callback = "2125550123",
        .class_of_service = "WPH2",
        .company = "TEST",
        .esn = "101",
        .name = "Test Wireless",
        .house_number = "100",
        .street = "MAIN",
        .street_suffix = "ST",
        .community = "ANYTOWN",
        .state = "NY",
        .psap_name = "ANYTOWN",
        .police = "TEST POLICE",
        .fire = "TEST FIRE",
        .ems = "TEST EMS",
        .position = {40.81, -73.962, 15.94, 90, 22, 3.46},
        .fix_time_ms = ALIGATE_NO_TIME,
        .height = {17.1, 4.2, 4.9},
        .floor = {.low = 1, .high = 2, .floor_count = 2, .floors = {{1, "2"}, {2, "3"}}},
    };
    sample->context = (struct aligate_screen_context){.now_ms = NOON_MS, .position = 1, .trunk = 1};
}

/* A built-in name, or a layout's own text. */
static inline struct aligate_layout *sample_layout(const char *name)
{
    struct aligate_error error;
    const char *builtin = aligate_layout_builtin(name);
    struct aligate_layout *layout = aligate_layout_parse(builtin ? builtin : name, NULL, &error);
    if (!layout) {
        fail_msg("%s", error.message);
    }
    return layout;
}

static inline const char *sample_write(struct sample *sample, const char *layout_name)
{
    struct aligate_layout *layout = sample_layout(layout_name);
    aligate_screen_write(layout, &sample->record, &sample->context, sample->text);
    aligate_layout_free(layout);
    return sample->text;
}

static inline bool sample_read(struct sample *sample, const char *layout_name)
{
    struct aligate_layout *layout = sample_layout(layout_name);
    sample->context.now_ms = NOON_MS;
    bool matched = aligate_screen_read(layout, sample->text, strlen(sample->text), &sample->record,
                                       &sample->context, &sample->error);
    aligate_layout_free(layout);
    return matched;
}

/* Puts the text of a vector, such as "zunc", in sample->text without its frame. */
static inline const char *sample_vector(struct sample *sample, const char *name)
{
    char path[512];
    snprintf(path, sizeof path, SOURCE_DIR "/test/vectors/spill-%s.bin", name);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    assert_int_equal(fseek(file, 4, SEEK_SET), 0);
    size_t length = fread(sample->text, 1, ALIGATE_SCREEN_MAX, file);
    fclose(file);
    sample->text[length > 0 ? length - 1 : 0] = '\0';
    return sample->text;
}

/* xorshift64, for seeded tests. */
static inline uint32_t sample_random(uint64_t *seed, uint32_t below)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 7;
    *seed ^= *seed << 17;
    return (uint32_t)(*seed >> 16) % below;
}

#endif
