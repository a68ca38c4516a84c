/* Model carriers, ALI hosts and a record store. */
#include "world.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Stamps lie on a grid, coarse enough to survive every encoding. */
#define GRID_SIDE 16384
#define GRID_DEGREES 0.001
#define GRID_SOUTH 20
#define GRID_WEST (-110)

#define PROMPT_US SECONDS_US(1.5)
#define LATEST_US SECONDS_US(35) /* Within the hosts' late-window. */

static struct aligate_position new_location(struct world *world, const struct peer *peer, int key)
{
    uint64_t serial = world->next_stamp++;
    world->stamps[serial % STAMP_RING] = (struct stamp){serial, key, peer};
    uint64_t row = serial % GRID_SIDE, column = serial / GRID_SIDE % GRID_SIDE;
    return (struct aligate_position){
        GRID_SOUTH + GRID_DEGREES * (double)row, GRID_WEST + GRID_DEGREES * (double)column, 15, 90, 22, 3};
}

const struct stamp *sources_stamp_at(const struct world *world, double lat, double lon)
{
    uint64_t cell = (uint64_t)(llround((lon - GRID_WEST) / GRID_DEGREES) * GRID_SIDE +
                               llround((lat - GRID_SOUTH) / GRID_DEGREES));
    const struct stamp *stamp = &world->stamps[cell % STAMP_RING];
    return stamp->serial % (GRID_SIDE * GRID_SIDE) == cell ? stamp : NULL;
}

enum record_lookup sources_find_record(void *context, const char *store_path, const char *key,
                                       struct stored_record *stored)
{
    (void)store_path;
    struct world *world = context;
    if (world_chance(world, 20)) {
        world->key_excused_us[key_of_digits(key)] = world->now_us;
        return world_chance(world, 2) ? RECORD_ABSENT : RECORD_STORE_FAILED;
    }
    *stored = (struct stored_record){.z = NAN};
    aligate_record_init(&stored->record);
    stored->record.position = new_location(world, NULL, key_of_digits(key));
    return RECORD_FOUND;
}

/* Decides, at these odds, on a fault that may cost the key's bids their location. */
static bool befalls(struct world *world, int key, int64_t one_in)
{
    bool happens = world_chance(world, one_in);
    world->key_excused_us[key] = happens ? world->now_us : world->key_excused_us[key];
    return happens;
}

/* Each answer has a delay of its own, so answers overtake each other. NULL if it is lost. */
static struct message *post_answer(struct peer *peer, int key)
{
    struct world *world = peer->world;
    if (befalls(world, key, 100)) {
        world->tallies[TALLY_LOST]++;
        return NULL;
    }
    bool is_late = befalls(world, key, peer->index / 2 >= HOST_NARROW ? 8 : 50);
    world->tallies[TALLY_LATE] += is_late;
    return wire_post(peer, world_random(world, is_late ? LATEST_US : PROMPT_US));
}

static void maybe_repeat(const struct message *first)
{
    struct world *world = first->peer->world;
    if (world_chance(world, 20)) {
        int64_t gap_us = 1 + world_random(world, world_chance(world, 2) ? 1000 : SECONDS_US(4));
        struct message *repeat = wire_post(first->peer, first->due.due_us - world->now_us + gap_us);
        struct timer due = repeat->due;
        *repeat = *first;
        repeat->due = due;
        repeat->is_repeat = true;
        world->tallies[TALLY_REPEATED]++;
    }
}

static void write_e2(struct message *message, const struct aligate_e2_message *answer)
{
    message->length = aligate_e2_encode(message->peer->profile, answer, message->bytes, MESSAGE_MAX, NULL);
    CHECK(message->peer->world, message->length > 0, "the model cannot encode its answer");
}

static void locate_e2(struct message *message, uint32_t transaction_id, int key)
{
    struct aligate_e2_message answer;
    struct aligate_position location = new_location(message->peer->world, message->peer, key);
    aligate_e2_message_init(&answer, ALIGATE_E2_RESULT, transaction_id);
    answer.result = ALIGATE_E2_RESULT_UPDATED;
    aligate_e2_position_codes(&location, &answer.position, NULL);
    write_e2(message, &answer);
}

static void answer_e2(struct peer *peer, uint32_t transaction_id, int key)
{
    struct world *world = peer->world;
    struct message *message = post_answer(peer, key);
    if (!message) {
        return;
    }
    if (befalls(world, key, 100)) {
        struct aligate_e2_message refusal;
        aligate_e2_message_init(&refusal, world_chance(world, 2) ? ALIGATE_E2_ERROR : ALIGATE_E2_ABORT,
                                transaction_id);
        refusal.code = ALIGATE_E2_ERROR_SYSTEM_FAILURE;
        write_e2(message, &refusal);
    } else {
        locate_e2(message, transaction_id, key);
    }
    maybe_repeat(message);
    /* Some other link happens to carry that id, with a stranger's location. */
    struct peer *other = &world->peers[world_random(world, 2 * HOST_WIDE)];
    if (other != peer && other->is_open && world_chance(world, 30)) {
        locate_e2(wire_post(other, world_random(world, PROMPT_US)), transaction_id, NO_KEY);
        world->tallies[TALLY_STRAYS]++;
    }
}

static void carrier_receive(struct peer *peer, const uint8_t *bytes, size_t length)
{
    struct world *world = peer->world;
    struct aligate_e2_message request, answer;
    if (!aligate_e2_decode(peer->profile, bytes, length, &request, NULL)) {
        CHECK(world, world->reloading_from, "it sent a carrier what is no request");
    } else if (request.request_type == ALIGATE_E2_REQUEST_TEST) {
        aligate_e2_message_init(&answer, ALIGATE_E2_RESULT, request.transaction_id);
        answer.result = ALIGATE_E2_RESULT_TEST;
        write_e2(wire_post(peer, world_random(world, 200000)), &answer);
    } else {
        answer_e2(peer, request.transaction_id, key_of_digits(request.esrk));
    }
}

static size_t write_host_text(struct message *message, const struct aligate_bid *bid, char *text)
{
    struct world *world = message->peer->world;
    struct aligate_record record;
    aligate_record_init(&record);
    record.position = new_location(world, message->peer, message->key);
    strcpy(record.class_of_service, "WPH2");
    if (message->peer->index / 2 != HOST_KEYLESS) {
        memcpy(record.key, bid->key, sizeof bid->key);
    }
    if (world_chance(world, 20)) {
        return (size_t)sprintf(text, "NOT THE LAYOUT %s\r%+011.6f %+011.6f", record.key, record.position.lat,
                               record.position.lon);
    }
    message->states_key = record.key[0];
    struct aligate_screen_context context = {.now_ms = 0, .position = bid->position, .trunk = bid->trunk};
    return aligate_screen_write(world->host_layout, &record, &context, text);
}

static void answer_bid(struct peer *peer, const struct aligate_bid *bid, int key)
{
    struct world *world = peer->world;
    struct message *message = post_answer(peer, key);
    if (!message) {
        return;
    }
    message->key = key;
    message->number = bid->position;
    message->bids_on_number = peer->numbers[bid->position].bids;
    message->outlives_connection = world_chance(world, 2);
    uint8_t bytes[ALIGATE_FRAME_MAX];
    if (peer->index / 2 != HOST_KEYLESS && befalls(world, key, 100)) {
        message->length = aligate_no_record_encode(bid, &aligate_ali_defaults, bytes);
    } else {
        char text[ALIGATE_SCREEN_MAX + 1];
        struct aligate_frame frame = {'1', bid->position, text, write_host_text(message, bid, text)};
        message->length = aligate_frame_encode(&frame, &aligate_ali_defaults, bytes);
    }
    memcpy(message->bytes, bytes, message->length);
    maybe_repeat(message);
}

static void host_receive(struct peer *peer, const uint8_t *bytes, size_t length)
{
    struct world *world = peer->world;
    struct aligate_bid_event event;
    aligate_bid_read(&(struct aligate_bid_reader){0}, &aligate_ali_defaults, bytes, length, &event);
    CHECK(world, event.kind == ALIGATE_BID_GOOD || event.kind == ALIGATE_BID_HEARTBEAT,
          "it sent a host what is no bid");
    int key = event.kind == ALIGATE_BID_GOOD ? key_of_digits(event.bid.key) : NO_KEY;
    if (key != NO_KEY) {
        peer->numbers[event.bid.position].key = key;
        peer->numbers[event.bid.position].bids++;
    }
    if (peer->is_silent) {
        return;
    }
    bool is_refused = key != NO_KEY && world_chance(world, 200);
    struct message *acknowledgement = wire_post(peer, 5000);
    acknowledgement->bytes[acknowledgement->length++] = is_refused ? ALIGATE_NAK : ALIGATE_ACK;
    if (is_refused) {
        /* A NAK names no bid, so it may be held against another. */
        world->source_excused_us[peer->index / 2] = world->now_us + 30000;
    } else if (key != NO_KEY) {
        answer_bid(peer, &event.bid, key);
    }
}

void sources_receive(struct peer *peer, const uint8_t *bytes, size_t length)
{
    if (peer->world->being_made) {
        peer->world->being_made->first_asked = peer;
    }
    if (peer->index / 2 >= HOST_WIDE) {
        host_receive(peer, bytes, length);
    } else if (!peer->is_silent) {
        carrier_receive(peer, bytes, length);
    }
}

bool sources_is_beyond_protocol(const struct message *message)
{
    if (!message->is_repeat || message->peer->index / 2 < HOST_WIDE) {
        return false;
    }
    uint64_t bids_since = message->peer->numbers[message->number].bids - message->bids_on_number;
    return bids_since > 0 && message->peer->numbers[message->number].key == message->key;
}
