#include "gateway/core/recent_keys.h"

int64_t recent_keys_note(struct recent_keys *recent, const char *key, int64_t now_us)
{
    uint64_t code = 1;
    for (; *key; key++) {
        code = code * 10 + (uint64_t)(*key - '0');
    }
    struct recent_key *set = recent->sets[code * UINT64_C(0x9e3779b97f4a7c15) >> (64 - RECENT_KEY_SET_BITS)];
    struct recent_key *chosen = set;
    for (struct recent_key *entry = set; entry < set + RECENT_KEYS_PER_SET && chosen->code != code; entry++) {
        if (entry->code == code || entry->bid_us < chosen->bid_us) {
            chosen = entry;
        }
    }
    int64_t since_us = chosen->code == code ? now_us - chosen->bid_us : INT64_MAX;
    *chosen = (struct recent_key){code, now_us};
    return since_us;
}
