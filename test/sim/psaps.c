/* Model PSAPs. They judge each answer by the bytes on their link alone. */
#include "world.h"

#include <stdlib.h>
#include <string.h>

#define COORDINATE_LENGTH (sizeof "+040.810000" - 1)

static void on_deadline(struct timer *timer)
{
    world_fail(CONTAINER_OF(timer, struct bid, deadline)->peer->world,
               "promise 2: a bid passed its deadline");
}

static int choose_key(struct world *world)
{
    /* Mostly carriers, since an ALI host has room for few bids at a time. */
    bool is_any = world_chance(world, 4);
    return (int)world_random(world, is_any ? KEY_COUNT : HOST_WIDE * KEYS_IN_RANGE);
}

static void send_bid(struct peer *peer, int key, int position)
{
    struct aligate_bid bid = {.position = position, .trunk = 1};
    key_digits(key, bid.key);
    uint8_t bytes[ALIGATE_BID_MAX];
    size_t length = aligate_bid_encode(&bid, bytes);
    size_t first = world_chance(peer->world, 8) ? (size_t)world_random(peer->world, (int64_t)length) : 0;
    if (first > 0) {
        link_received(peer->link, bytes, first);
    }
    link_received(peer->link, bytes + first, length - first);
}

void psaps_bid(struct world *world)
{
    struct peer *peer = &world->peers[SOURCE_PEERS + world_random(world, 2 * PSAP_COUNT)];
    int position = 1 + (int)world_random(world, POSITIONS);
    struct bid *bid = &peer->bids[position - 1];
    if (!peer->is_open || peer->has_ended || bid->deadline.is_set) {
        return;
    }
    int key = choose_key(world);
    enum model_source range = key / KEYS_IN_RANGE;
    *bid = (struct bid){.deadline.expire = on_deadline,
                        .peer = peer,
                        .key = key,
                        .source = range == CARRIER_B && world->settings.is_resteered ? CARRIER_A : range,
                        .made_us = world->now_us,
                        .first_stamp = world->next_stamp};
    world_after(world, &bid->deadline, settings_timeout_us(&world->settings, bid->source) + 1);
    world->excused_us = world->settings.is_cramped ? world->now_us : world->excused_us;
    world->tallies[TALLY_BIDS]++;
    peer->bid_count++;
    world->being_made = bid;
    send_bid(peer, key, position);
    world->being_made = NULL;
}

/* It is, if one link of its source has been sound throughout, whatever became of the other. */
static bool is_owed_location(const struct world *world, const struct bid *bid)
{
    if (bid->source == HOST_NARROW || bid->source == HOST_KEYLESS || bid->source == NO_SOURCE) {
        return false; /* These hosts run out of safe numbers. */
    }
    if (world->excused_us >= bid->made_us || world->source_excused_us[bid->source] >= bid->made_us ||
        world->key_excused_us[bid->key] >= bid->made_us || world->stopped_us <= bid->made_us) {
        return false;
    }
    if (world->reloading_from &&
        !settings_keep_link(world->reloading_from, &world->settings, bid->peer->index)) {
        return false;
    }
    const struct peer *links = &world->peers[2 * bid->source];
    return bid->source == RECORD_STORE || links[0].steady_since_us < bid->made_us ||
           links[1].steady_since_us < bid->made_us;
}

/* The first number written as +040.810000 with that sign, or 0. */
static double find_coordinate(const char *text, const char *end, char sign)
{
    for (const char *at = text; (at = memchr(at, sign, (size_t)(end - at))); at++) {
        if (at + COORDINATE_LENGTH <= end && at[4] == '.') {
            return strtod(at, NULL);
        }
    }
    return 0;
}

/* Written as 201-555-0100 or (201) 555-0100. */
static void check_keys_shown(const struct world *world, const struct bid *bid, const char *text,
                             const char *end)
{
    char key[11];
    key_digits(bid->key, key);
    for (const char *at = text; (at = memmem(at, (size_t)(end - at), "555-01", 6)); at++) {
        CHECK(world, memcmp(at - (at[-1] == '-' ? 4 : 5), key, 3) == 0 && memcmp(at + 4, key + 6, 4) == 0,
              "promise 1: the screen shows another key");
    }
}

/* A key may pass to a new caller at any moment, so only a request made after the bid can answer it. */
static void judge_location(struct world *world, const struct bid *bid, double lat, double lon)
{
    const struct stamp *stamp = sources_stamp_at(world, lat, lon);
    CHECK(world, stamp && stamp->key == bid->key, "promise 1: the location is that of another key");
    CHECK(world, stamp->serial >= bid->first_stamp, "promise 1: the location is of the key's earlier caller");
    world->tallies[TALLY_LOCATED]++;
    const struct peer *first = bid->first_asked;
    if (first && first != stamp->peer) {
        bool was_silent = first->is_silent || first->silenced_us >= bid->made_us;
        world->tallies[was_silent ? TALLY_RESCUED_FROM_SILENCE : TALLY_RESCUED_FROM_DEATH]++;
    }
}

static void judge(struct peer *peer, const char *frame, size_t length)
{
    struct world *world = peer->world;
    const char *end = frame + length - 1;
    CHECK(world, length > 5 && frame[0] == ALIGATE_STX && memchr(frame, ALIGATE_ETX, length) == end,
          "it sent a PSAP what is no frame");
    int position = (frame[2] - '0') * 10 + frame[3] - '0';
    CHECK(world, position >= 1 && position <= POSITIONS && peer->bids[position - 1].deadline.is_set,
          "promise 2: an answer came that no bid awaits");
    CHECK(world, ++peer->answer_count <= peer->ack_count, "an answer came before its ACK");
    struct bid *bid = &peer->bids[position - 1];
    timer_cancel(&world->events, &bid->deadline);
    world->being_judged = bid;
    world->screen = frame + 1;
    world->screen_length = length - 2;
    check_keys_shown(world, bid, frame, end);
    double lat = find_coordinate(frame, end, '+');
    bool is_owed = is_owed_location(world, bid);
    world->tallies[TALLY_OWED_LOCATION] += is_owed;
    if (lat != 0) {
        judge_location(world, bid, lat, find_coordinate(frame, end, '-'));
    } else {
        CHECK(world, !is_owed, "a bid got no location, though its source had a sound link");
        CHECK(world, memmem(frame, length, "555-01", 6), "promise 2: a failure's screen lacks the key");
        world->tallies[TALLY_NOTICES]++;
    }
    world->being_judged = NULL;
}

void psaps_receive(struct peer *peer, const uint8_t *bytes, size_t length)
{
    for (; length > 0 && bytes[0] == ALIGATE_ACK; bytes++, length--) {
        CHECK(peer->world, ++peer->ack_count <= peer->bid_count, "a bid was acknowledged twice");
    }
    if (length > 0) {
        judge(peer, (const char *)bytes, length);
    }
}

void psaps_abandon(struct peer *peer)
{
    for (struct bid *bid = peer->bids; bid < peer->bids + POSITIONS; bid++) {
        peer->world->tallies[TALLY_ABANDONED] += bid->deadline.is_set;
        timer_cancel(&peer->world->events, &bid->deadline);
    }
}

bool psaps_is_waiting(const struct peer *peer)
{
    bool is_waiting = false;
    for (size_t i = 0; i < POSITIONS; i++) {
        is_waiting |= peer->bids[i].deadline.is_set;
    }
    return is_waiting;
}
