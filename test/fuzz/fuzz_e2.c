/* A stream of E2 packages under each built-in profile: framing, decoding, the record, the relay's rewriting.
 */
#include "fuzz.h"

#include <aligate/e2.h>

#define MAX_PROFILES 8

static void require_same_position(const struct aligate_e2_position *a, const struct aligate_e2_position *b)
{
    REQUIRE(a->available == b->available);
    if (a->available) {
        REQUIRE(a->shape == b->shape && a->lat_code == b->lat_code && a->lon_code == b->lon_code);
        REQUIRE(a->altitude_m == b->altitude_m && a->confidence == b->confidence);
        REQUIRE(a->uncertainty_code == b->uncertainty_code && a->z_uncertainty_code == b->z_uncertainty_code);
    }
}

static void require_same_call(const struct aligate_e2_message *a, const struct aligate_e2_message *b)
{
    REQUIRE(a->kind == b->kind && a->transaction_id == b->transaction_id && a->result == b->result);
    REQUIRE(strcmp(a->esrk, b->esrk) == 0 && strcmp(a->callback, b->callback) == 0);
    require_same_position(&a->position, &b->position);
}

static void check_round_trip(const struct aligate_e2_profile *profile,
                             const struct aligate_e2_message *message)
{
    uint8_t frame[ALIGATE_E2_MAX_FRAME];
    size_t length = aligate_e2_encode(profile, message, frame, sizeof frame, NULL);
    if (length > 0 && !message->damaged_fields) {
        struct aligate_e2_message again;
        REQUIRE(aligate_e2_decode(profile, frame, length, &again, NULL));
        require_same_call(message, &again);
    }
}

/* Enrichment only adds. */
static void check_rewriting(const struct aligate_e2_profile *profile, const uint8_t *frame, size_t length,
                            const struct aligate_e2_message *message)
{
    static const struct aligate_e2_location_limits limits = {60, 512};
    char text[] = "HGT=17M <\x03> FLR=2 TO 3 EST";
    size_t room = aligate_e2_location_room(profile, frame, length, limits);
    REQUIRE(room <= limits.location);
    if (room > 0 && room < strlen(text)) {
        text[room] = '\0';
    }
    uint8_t rewritten[ALIGATE_E2_MAX_FRAME];
    size_t new_length = aligate_e2_location_add(profile, frame, length, text, rewritten), framed = 0;
    REQUIRE(new_length > 0 || room == 0);
    bool is_whole = aligate_e2_frame(profile, frame, length, &framed, NULL) == ALIGATE_E2_WHOLE;
    if (new_length == 0 || message->kind != ALIGATE_E2_RESULT || !is_whole || framed != length) {
        return;
    }
    REQUIRE(aligate_e2_frame(profile, rewritten, new_length, &framed, NULL) == ALIGATE_E2_WHOLE);
    struct aligate_e2_message after;
    REQUIRE(framed == new_length && aligate_e2_decode(profile, rewritten, new_length, &after, NULL));
    require_same_call(message, &after);
    REQUIRE(after.damaged_fields == message->damaged_fields && after.fix_time_ms == message->fix_time_ms);
    REQUIRE(after.description_length >= message->description_length);
    REQUIRE(room == 0 || after.description_length <= limits.description);
}

static void check_frame(const struct aligate_e2_profile *profile, const uint8_t *bytes, size_t length)
{
    uint8_t *frame = fuzz_copy(bytes, length);
    struct aligate_e2_message message;
    struct aligate_error error = {0};
    if (aligate_e2_decode(profile, frame, length, &message, &error)) {
        REQUIRE(message.kind != ALIGATE_E2_UNREADABLE);
        REQUIRE(!message.is_answer || aligate_e2_may_be_answer(profile, frame, length));
        check_round_trip(profile, &message);
    } else {
        REQUIRE(message.kind == ALIGATE_E2_UNREADABLE && error.offset <= length);
        require_reason(&error);
    }
    check_rewriting(profile, frame, length, &message);
    struct aligate_record record;
    aligate_record_init(&record);
    aligate_e2_to_record(profile, &message, &record);
    REQUIRE(message.kind == ALIGATE_E2_RESULT || !aligate_has_position(&record));
    require_sound_record(&record, (uint32_t)length);
    free(frame);
}

/* Returns the length of the first frame, or 0. */
static size_t check_framing(const struct aligate_e2_profile *profile, const uint8_t *bytes, size_t length)
{
    size_t whole = 0, unused;
    enum aligate_e2_framing framing = aligate_e2_frame(profile, bytes, length, &whole, NULL);
    if (framing != ALIGATE_E2_WHOLE) {
        REQUIRE(framing == ALIGATE_E2_NOT_E2 || length < ALIGATE_E2_MAX_FRAME);
        aligate_e2_foreign_length(profile, bytes, length);
        aligate_e2_may_be_answer(profile, bytes, length);
        return 0;
    }
    REQUIRE(whole > 0 && whole <= length && whole <= ALIGATE_E2_MAX_FRAME);
    size_t part = fuzz_choices(bytes, whole) % whole;
    REQUIRE(aligate_e2_frame(profile, bytes, part, &unused, NULL) == ALIGATE_E2_NEED_MORE);
    return whole;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    static struct aligate_e2_profile profiles[MAX_PROFILES];
    for (size_t i = 0; aligate_e2_profile_names[i]; i++) {
        REQUIRE(i < MAX_PROFILES);
        if (!profiles[i].operation_tag) {
            REQUIRE(aligate_e2_profile_init(&profiles[i], aligate_e2_profile_names[i], NULL));
        }
        for (size_t at = 0; at < length;) {
            size_t whole = check_framing(&profiles[i], bytes + at, length - at);
            whole = whole ? whole : length - at; /* `aligate decode` explains a broken rest too. */
            check_frame(&profiles[i], bytes + at, whole);
            at += whole;
        }
    }
    return 0;
}
