/* The position numbers of one ALI host. An answer carries no transaction id, only its bid's position number,
 * so the gateway lends each bid a number that no other answer can be expected on. */
#ifndef GATEWAY_CORE_HOST_POSITIONS_H
#define GATEWAY_CORE_HOST_POSITIONS_H

#include "gateway/config/feed_config.h"

#define HOST_POSITION_COUNT 100
/* The least time between two bids on one number, in which a doubled answer finds it unused. */
#define HOST_POSITION_REST_US INT64_C(100000)
#define HOST_KEYLESS_ANSWERS 1024

/* Zeroed, none has been used. They outlive a connection, as the host behind a terminal server does. */
struct host_positions {
    struct host_position {
        bool is_lent, was_used, was_answered, previous_was_answered;
        char key[11], previous_key[11];
        uint64_t serial; /* Rises with each bid to the host. */
        int64_t returned_us;
        /* Until then an answer may yet come for one of the keys, which are kept as one hashed bit each. */
        int64_t owed_until_us;
        uint64_t owed_keys;
        uint64_t answer_digest; /* Of the last answer that was taken. */
    } numbers[HOST_POSITION_COUNT];
    uint64_t last_serial;
    /* Of the answers that were taken: some hosts put one number on all of them. */
    int last_number;
    bool has_answered, numbers_vary, has_ignored_a_number;

    /* A ring of the last answers that did not state their key. Only their text gives a repeat away. */
    struct keyless_answer {
        uint64_t digest;
        int64_t taken_us;
        char key[11];
        int8_t number;
    } keyless[HOST_KEYLESS_ANSWERS];
    uint64_t keyless_count;
};

/* The number to bid a key on: the PSAP's own where that is safe. Negative if none is safe yet. */
int host_positions_choose(const struct host_positions *positions, const struct ali_source_config *config,
                          const char *key, int own, int64_t now_us);
void host_positions_lend(struct host_positions *positions, int number, const char *key);
/* An answer to the bid that holds the number may come after the bid has ended. */
void host_position_owe(struct host_position *position, const struct ali_source_config *config,
                       int64_t now_us);
void host_position_return(struct host_position *position, const struct ali_source_config *config,
                          int64_t now_us);

/* The number whose bid a frame may answer, or negative. That is the frame's own, unless the host does not
 * give numbers back. */
int host_positions_addressed(const struct host_positions *positions, const struct ali_source_config *config,
                             const struct aligate_frame *frame, int64_t now_us);
/* Whether a frame can only be the answer to the bid that holds the addressed number.
 * If so it is noted as that.
 * stated_key is what the layout read as the key, or empty. */
bool host_positions_take_answer(struct host_positions *positions, const struct ali_source_config *config,
                                const struct aligate_frame *frame, int addressed, const char *stated_key,
                                int64_t now_us);

/* Whether the key is in the text, with or without a telephone number's punctuation. */
bool frame_names_key(const struct aligate_frame *frame, const char *key);

#endif
