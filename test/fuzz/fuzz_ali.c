/* Either direction of an ALI link: bids, frames, and the screens in them under each built-in layout.
 * Seeds: test/vectors/spill-*.bin
 */
#include "fuzz.h"

#include <aligate/ali.h>

#include <math.h>

static uint32_t mix(uint32_t digest, const void *bytes, size_t length)
{
    return digest * 31 + fuzz_choices(bytes, length);
}

/* Returns a digest of the events. */
static uint32_t read_bids(const struct aligate_ali_options *options, const uint8_t *bytes, size_t length,
                          size_t step)
{
    struct aligate_bid_reader reader = {0};
    uint32_t digest = 0;
    for (size_t at = 0; at < length;) {
        struct aligate_bid_event event, again;
        size_t offered = step < length - at ? step : length - at;
        size_t taken = aligate_bid_read(&reader, options, bytes + at, offered, &event);
        REQUIRE(taken <= offered && (taken == offered || event.kind != ALIGATE_BID_NONE));
        at += taken;
        digest = event.kind == ALIGATE_BID_NONE ? digest : mix(digest, &event.kind, sizeof event.kind);
        REQUIRE(event.kind != ALIGATE_BID_BAD || event.problem);
        if (event.kind == ALIGATE_BID_GOOD) {
            uint8_t bid[ALIGATE_BID_MAX];
            REQUIRE(aligate_bid_encode(&event.bid, bid) == sizeof bid);
            aligate_bid_read(&(struct aligate_bid_reader){0}, options, bid, sizeof bid, &again);
            REQUIRE(again.kind == ALIGATE_BID_GOOD && strcmp(again.bid.key, event.bid.key) == 0);
            REQUIRE(again.bid.position == event.bid.position && again.bid.trunk == event.bid.trunk);
            digest = mix(digest, bid, sizeof bid);
        }
    }
    return digest;
}

static void check_appending(const char *text, size_t length, uint32_t choices)
{
    struct aligate_append_options options = {.limits = {choices % 40, length + choices / 40 % 80}};
    char once[ALIGATE_SCREEN_MAX + 1], twice[ALIGATE_SCREEN_MAX + 1];
    size_t longer = aligate_screen_append(text, length, fuzz_record(), &options, once);
    REQUIRE(longer >= length && memcmp(once, text, length) == 0);
    REQUIRE(longer == length || options.limits.characters == 0 || longer <= options.limits.characters);
    require_screen(once + length, longer - length);
    REQUIRE(aligate_screen_append(once, longer, fuzz_record(), NULL, twice) == longer || longer == length);
}

static bool is_same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static void check_reading(const struct aligate_layout *layout, const struct aligate_frame *frame)
{
    char *text = fuzz_copy(frame->text, frame->length);
    struct aligate_record record, moved;
    struct aligate_screen_context context = fuzz_context;
    struct aligate_error error = {0};
    bool matches = aligate_screen_read(layout, text, frame->length, &record, &context, &error);
    aligate_screen_set_position(layout, text, frame->length, 42);
    if (matches) {
        require_sound_record(&record, (uint32_t)frame->length);
        context = fuzz_context;
        REQUIRE(aligate_screen_read(layout, text, frame->length, &moved, &context, NULL));
        REQUIRE(is_same(moved.position.lat, record.position.lat) && strcmp(moved.key, record.key) == 0);
        REQUIRE(is_same(moved.position.altitude_m, record.position.altitude_m));
    } else {
        require_reason(&error);
        REQUIRE(error.offset <= frame->length && memcmp(text, frame->text, frame->length) == 0);
    }
    free(text);
}

static void check_frame(const struct aligate_ali_options *options, const struct aligate_frame *frame,
                        const uint8_t *bytes, size_t end)
{
    uint8_t encoded[ALIGATE_FRAME_MAX];
    size_t length = aligate_frame_encode(frame, options, encoded);
    REQUIRE(length > 0 && length <= end && memcmp(encoded, bytes + end - length, length) == 0);
    check_appending(frame->text, frame->length, fuzz_choices(encoded, length));
    for (size_t i = 0; fuzz_layout(i); i++) {
        check_reading(fuzz_layout(i), frame);
    }
}

static uint32_t read_frames(const struct aligate_ali_options *options, const uint8_t *bytes, size_t length,
                            size_t step)
{
    struct aligate_frame_reader reader = {0};
    uint32_t digest = 0;
    for (size_t at = 0; at < length;) {
        struct aligate_frame_event event;
        size_t offered = step < length - at ? step : length - at;
        size_t taken = aligate_frame_read(&reader, options, bytes + at, offered, &event);
        REQUIRE(taken <= offered && (taken == offered || event.kind != ALIGATE_FRAME_NONE));
        at += taken;
        digest = event.kind == ALIGATE_FRAME_NONE ? digest : mix(digest, &event.kind, sizeof event.kind);
        REQUIRE(event.kind != ALIGATE_FRAME_BAD || event.problem);
        if (event.kind == ALIGATE_FRAME_GOOD) {
            digest = mix(digest, event.frame.text, event.frame.length);
            if (step == SIZE_MAX) {
                check_frame(options, &event.frame, bytes, at);
            }
        }
    }
    return digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    uint32_t choices = fuzz_choices(bytes, length);
    struct aligate_ali_options options = aligate_ali_defaults;
    options.verify_check_digit = choices & 1;
    options.check_character = (choices & 14) == 0;
    strcpy(options.area_codes[1], "212");
    size_t step = 1 + (choices >> 4) % 23;
    /* Where the stream is split makes no difference. */
    REQUIRE(read_bids(&options, bytes, length, SIZE_MAX) == read_bids(&options, bytes, length, step));
    REQUIRE(read_frames(&options, bytes, length, SIZE_MAX) == read_frames(&options, bytes, length, step));
    return 0;
}
