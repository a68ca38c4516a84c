#include "gateway/core/host_positions.h"

#include "gateway/core/core.h"

#include <string.h>

/* FNV-1a. */
static uint64_t digest_of(const char *text, size_t length)
{
    uint64_t digest = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < length; i++) {
        digest = (digest ^ (uint8_t)text[i]) * UINT64_C(0x100000001b3);
    }
    return digest;
}

static uint64_t bit_of(const char *key)
{
    return UINT64_C(1) << digest_of(key, strlen(key)) % 61;
}

static bool is_owed(const struct host_position *position, int64_t now_us)
{
    return position->owed_keys && now_us < position->owed_until_us;
}

/* From the safest number to lend to the least safe. */
enum risk {
    RISK_NONE,
    RISK_REPEAT_OF_OTHER_KEY,
    RISK_REPEAT_OF_SAME_KEY,
    RISK_LATE_FOR_OTHER_KEY,
    RISK_TOO_HIGH,
};

static enum risk risk_of(const struct host_position *position, const struct ali_source_config *config,
                         const char *key, int64_t now_us)
{
    int64_t rested_us = position->was_used ? now_us - position->returned_us : INT64_MAX;
    if (position->is_lent || rested_us < HOST_POSITION_REST_US) {
        return RISK_TOO_HIGH;
    }
    if (is_owed(position, now_us)) {
        return position->owed_keys & bit_of(key) ? RISK_TOO_HIGH : RISK_LATE_FOR_OTHER_KEY;
    }
    if (rested_us >= MS_TO_US(config->late_window_ms)) {
        return RISK_NONE;
    }
    return strcmp(position->key, key) == 0 ? RISK_REPEAT_OF_SAME_KEY : RISK_REPEAT_OF_OTHER_KEY;
}

static bool has_rested_longer(const struct host_position *one, const struct host_position *other)
{
    return other->was_used && (!one->was_used || one->returned_us < other->returned_us);
}

static int count_lent(const struct host_positions *positions)
{
    int count = 0;
    for (size_t i = 0; i < HOST_POSITION_COUNT; i++) {
        count += positions->numbers[i].is_lent;
    }
    return count;
}

int host_positions_choose(const struct host_positions *positions, const struct ali_source_config *config,
                          const char *key, int own, int64_t now_us)
{
    const struct host_position *numbers = positions->numbers;
    if (count_lent(positions) >= config->max_in_flight) {
        return -1;
    }
    /* A number whose last bid went unanswered waits its turn, however long ago that was. */
    if (own >= config->lowest_position && own <= config->highest_position &&
        (!numbers[own].was_used || numbers[own].was_answered) &&
        risk_of(&numbers[own], config, key, now_us) == RISK_NONE) {
        return own;
    }
    int best = -1;
    enum risk best_risk = RISK_TOO_HIGH;
    /* From the top, since real positions are numbered from the bottom. */
    for (int i = (int)config->highest_position; i >= config->lowest_position; i--) {
        enum risk risk = risk_of(&numbers[i], config, key, now_us);
        if (risk < best_risk ||
            (best >= 0 && risk == best_risk && has_rested_longer(&numbers[i], &numbers[best]))) {
            best = i;
            best_risk = risk;
        }
    }
    return best;
}

void host_positions_lend(struct host_positions *positions, int number, const char *key)
{
    struct host_position *position = &positions->numbers[number];
    position->serial = ++positions->last_serial;
    memcpy(position->previous_key, position->key, sizeof position->key);
    aligate_text_set(position->key, sizeof position->key, key, strlen(key));
    position->is_lent = position->was_used = true;
    position->previous_was_answered = position->was_answered;
    position->was_answered = false;
}

void host_position_owe(struct host_position *position, const struct ali_source_config *config, int64_t now_us)
{
    position->owed_keys = (is_owed(position, now_us) ? position->owed_keys : 0) | bit_of(position->key);
    position->owed_until_us = now_us + MS_TO_US(config->late_window_ms);
}

void host_position_return(struct host_position *position, const struct ali_source_config *config,
                          int64_t now_us)
{
    if (!position->was_answered) {
        host_position_owe(position, config, now_us);
    }
    position->is_lent = false;
    position->returned_us = now_us;
}

static bool starts_with_number(const char *at, const char *end, const char *number)
{
    for (size_t marks = 0; at < end && *number && marks <= strlen(") "); at++) {
        if (*at == *number) {
            number++;
            marks = 0;
        } else if (*at && strchr("()-. ", *at)) {
            marks++;
        } else {
            return false;
        }
    }
    return !*number;
}

bool frame_names_key(const struct aligate_frame *frame, const char *key)
{
    const char *end = frame->text + frame->length;
    for (const char *at = frame->text; key[0] && at < end; at++) {
        if (*at == key[0] && starts_with_number(at, end, key)) {
            return true;
        }
    }
    return false;
}

static bool is_owed_anywhere(const struct host_positions *positions, const char *key, int64_t now_us)
{
    for (size_t i = 0; i < HOST_POSITION_COUNT; i++) {
        if (is_owed(&positions->numbers[i], now_us) && positions->numbers[i].owed_keys & bit_of(key)) {
            return true;
        }
    }
    return false;
}

/* The number of the oldest bid for the one key that the frame names, unless a late answer could name it too.
 * A later bid may be for the next caller to be given that key. */
static int find_by_key(const struct host_positions *positions, const struct aligate_frame *frame,
                       int64_t now_us)
{
    int found = -1;
    for (int i = 0; i < HOST_POSITION_COUNT; i++) {
        const struct host_position *position = &positions->numbers[i];
        if (position->is_lent && frame_names_key(frame, position->key)) {
            if (found >= 0 && strcmp(position->key, positions->numbers[found].key) != 0) {
                return -1;
            }
            found = found < 0 || position->serial < positions->numbers[found].serial ? i : found;
        }
    }
    return found >= 0 && is_owed_anywhere(positions, positions->numbers[found].key, now_us) ? -1 : found;
}

/* Whether a frame cannot answer any bid that its own number has had lately. */
static bool is_foreign_to(const struct host_position *position, const struct aligate_frame *frame,
                          int64_t now_us)
{
    return !position->is_lent && !is_owed(position, now_us) && !frame_names_key(frame, position->key) &&
           !frame_names_key(frame, position->previous_key);
}

int host_positions_addressed(const struct host_positions *positions, const struct ali_source_config *config,
                             const struct aligate_frame *frame, int64_t now_us)
{
    int number = frame->position;
    if (config->lowest_position == config->highest_position) {
        return (int)config->lowest_position;
    }
    if (number < config->lowest_position || number > config->highest_position) {
        return find_by_key(positions, frame, now_us);
    }
    bool may_be_fixed =
        !positions->numbers_vary && (!positions->has_answered || positions->last_number == number);
    bool tells_nothing = may_be_fixed && (positions->has_ignored_a_number ||
                                          is_foreign_to(&positions->numbers[number], frame, now_us));
    return tells_nothing ? find_by_key(positions, frame, now_us) : number;
}

/* Whether the key is known to be that of a caller, now or lately. */
static bool was_bid_lately(const struct host_positions *positions, const struct ali_source_config *config,
                           const char *key, int64_t now_us)
{
    for (const struct host_position *other = positions->numbers;
         other < positions->numbers + HOST_POSITION_COUNT; other++) {
        bool is_recent = other->is_lent || now_us - other->returned_us < MS_TO_US(config->late_window_ms);
        if (is_recent && (strcmp(other->key, key) == 0 || strcmp(other->previous_key, key) == 0)) {
            return true;
        }
    }
    return false;
}

/* Whether nothing can be expected on a lent number but the answer to its bid. */
static bool is_settled(const struct host_position *position, const struct ali_source_config *config,
                       int64_t now_us)
{
    return !position->previous_key[0] || (position->previous_was_answered &&
                                          now_us - position->returned_us >= MS_TO_US(config->late_window_ms));
}

/* A text that the host has given for two keys, such as an error message, is nobody's location. */
static bool is_stock_text(const struct host_positions *positions, const struct host_position *position,
                          uint64_t digest)
{
    for (const struct host_position *other = positions->numbers;
         other < positions->numbers + HOST_POSITION_COUNT; other++) {
        const char *answered_key = other->was_answered ? other->key : other->previous_key;
        if (other != position && other->answer_digest == digest &&
            strcmp(answered_key, position->previous_key) != 0) {
            return true;
        }
    }
    return false;
}

/* The number may have been lent many times since. Here too, a text given for two keys is no location. */
static bool repeats_keyless_answer(const struct host_positions *positions, int number, uint64_t digest,
                                   int64_t since_us)
{
    const char *given_for = NULL;
    bool is_repeat = false;
    for (uint64_t age = 1; age <= positions->keyless_count && age <= HOST_KEYLESS_ANSWERS; age++) {
        const struct keyless_answer *earlier =
            &positions->keyless[(positions->keyless_count - age) % HOST_KEYLESS_ANSWERS];
        if (earlier->digest != digest) {
            continue;
        }
        if (given_for && strcmp(given_for, earlier->key) != 0) {
            return false;
        }
        given_for = earlier->key;
        is_repeat |= earlier->number == number && earlier->taken_us >= since_us;
    }
    return is_repeat && strcmp(given_for, positions->numbers[number].key) != 0;
}

static bool is_answer(const struct host_positions *positions, const struct host_position *position,
                      const struct ali_source_config *config, const struct aligate_frame *frame,
                      const char *stated_key, int64_t now_us)
{
    bool is_new_key = strcmp(position->key, position->previous_key) != 0;
    if (strcmp(stated_key, position->key) == 0) {
        return true;
    }
    bool is_verified = stated_key[0] && config->verify_key;
    uint64_t digest = digest_of(frame->text, frame->length);
    if (repeats_keyless_answer(positions, (int)(position - positions->numbers), digest,
                               now_us - MS_TO_US(config->late_window_ms))) {
        return false;
    }
    bool names_key = frame_names_key(frame, position->key);
    if (is_settled(position, config, now_us)) {
        return !is_verified || names_key || !was_bid_lately(positions, config, stated_key, now_us);
    }
    /* The earlier bid's screen may well hold this key too, as its callback or main number. */
    if (is_new_key && stated_key[0] && strcmp(stated_key, position->previous_key) == 0) {
        return false;
    }
    bool is_contested = is_owed(position, now_us) && position->owed_keys != bit_of(position->key);
    if (is_contested) {
        return names_key && !stated_key[0];
    }
    if (is_new_key && digest == position->answer_digest) {
        return !is_verified && is_stock_text(positions, position, digest);
    }
    return names_key || !(frame_names_key(frame, position->previous_key) || is_verified);
}

bool host_positions_take_answer(struct host_positions *positions, const struct ali_source_config *config,
                                const struct aligate_frame *frame, int addressed, const char *stated_key,
                                int64_t now_us)
{
    struct host_position *position = &positions->numbers[addressed];
    /* The number by which such a frame was matched may be another caller's callback. */
    bool is_others = frame->position != addressed && config->verify_key && stated_key[0] &&
                     strcmp(stated_key, position->key) != 0;
    if (is_others || !is_answer(positions, position, config, frame, stated_key, now_us)) {
        return false;
    }
    position->was_answered = true;
    position->answer_digest = digest_of(frame->text, frame->length);
    positions->numbers_vary |= positions->has_answered && positions->last_number != frame->position;
    positions->has_ignored_a_number |= frame->position != addressed;
    positions->last_number = frame->position;
    positions->has_answered = true;
    if (strcmp(stated_key, position->key) != 0) {
        struct keyless_answer *kept = &positions->keyless[positions->keyless_count++ % HOST_KEYLESS_ANSWERS];
        *kept = (struct keyless_answer){
            .digest = position->answer_digest, .taken_us = now_us, .number = (int8_t)addressed};
        memcpy(kept->key, position->key, sizeof kept->key);
    }
    return true;
}
