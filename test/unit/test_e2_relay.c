/* The E2 relay on a simulated clock, and its rewriting of damaged answers. */
#include "unit.h"

#include "gateway/core/link.h"

#include <aligate/e2.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define KEY "2125550150"

struct frame {
    uint8_t bytes[ALIGATE_E2_MAX_FRAME];
    size_t length;
};

static struct aligate_e2_profile profile;

static struct world {
    struct config *config;
    struct core *core;
    struct link *ali, *dialled;
    size_t sent_bytes, report_count;
    struct call_report report;
    struct aligate_record record;
} world;

static struct frame encoded(const struct aligate_e2_message *message)
{
    struct frame frame;
    frame.length = aligate_e2_encode(&profile, message, frame.bytes, sizeof frame.bytes, NULL);
    assert_true(frame.length > 0);
    return frame;
}

static struct frame answer(uint32_t id, const char *description)
{
    struct aligate_e2_message message;
    aligate_e2_message_init(&message, ALIGATE_E2_RESULT, id);
    message.result = ALIGATE_E2_RESULT_UPDATED;
    message.description = (const uint8_t *)description;
    message.description_length = strlen(description);
    assert_true(aligate_e2_position_codes(&(struct aligate_position){40.5, -73.5, 5, 90, -9, 2},
                                          &message.position, NULL));
    return encoded(&message);
}

static bool on_listen(void *context, struct port *port, struct aligate_error *error)
{
    (void)context, (void)port, (void)error;
    return true;
}

static void on_unlisten(void *context, struct port *port)
{
    (void)context, (void)port;
}

static bool on_connect(void *context, struct link *link, struct aligate_error *error)
{
    (void)context, (void)error;
    world.dialled = link;
    return true;
}

static void on_send(void *context, struct link *link, const uint8_t *bytes, size_t length)
{
    (void)context, (void)link, (void)bytes;
    world.sent_bytes += length;
}

static void on_close(void *context, struct link *link)
{
    (void)context, (void)link;
}

static void on_log(void *context, enum log_level level, const char *text)
{
    (void)context, (void)level, (void)text;
}

static void on_report(void *context, const struct call_report *report)
{
    (void)context;
    world.report_count++;
    world.report = *report;
    world.record = *report->record;
}

static void wait_ms(int64_t duration_ms)
{
    core_set_time(world.core, world.core->now_us + MS_TO_US(duration_ms), world.core->wall_ms + duration_ms);
    core_run_timers(world.core);
}

/* Leaves an ALI connected, and the first MPC dialled. */
static int start(void **state)
{
    static const struct core_host host = {.listen = on_listen,
                                          .unlisten = on_unlisten,
                                          .connect = on_connect,
                                          .send = on_send,
                                          .close = on_close,
                                          .log = on_log,
                                          .report = on_report};
    char path[] = "/tmp/aligate-relay-XXXXXX";
    int file = mkstemp(path);
    dprintf(file,
            "relays: {r: {type: e2, listen: '127.0.0.1:1', connect: ['127.0.0.1:2', '127.0.0.1:3'], %s}}",
            *state ? (const char *)*state : "");
    close(file);
    struct aligate_error error;
    world = (struct world){.config = config_load(path, &error), .core = core_create(&host, 1)};
    unlink(path);
    assert_true(world.config && core_configure(world.core, world.config, NULL, &error));
    world.ali = link_accept(world.core->components[0]->ports[0], "ali");
    link_opened(world.ali);
    return 0;
}

static int stop(void **state)
{
    (void)state;
    core_destroy(world.core);
    config_free(world.config);
    return 0;
}

static size_t ask(uint32_t id, const char *key)
{
    struct aligate_e2_message message;
    aligate_e2_message_init(&message, ALIGATE_E2_REQUEST, id);
    message.request_type = key[0] ? ALIGATE_E2_REQUEST_INITIAL : ALIGATE_E2_REQUEST_TEST;
    snprintf(message.esrk, sizeof message.esrk, "%s", key);
    struct frame frame = encoded(&message);
    link_received(world.ali, frame.bytes, frame.length);
    return frame.length;
}

static void reply(uint32_t id)
{
    struct frame frame = answer(id, "<LOC>PIER</LOC>");
    link_received(world.dialled, frame.bytes, frame.length);
}

UNIT_TEST(each_answer_is_reported_with_its_key_and_latency)
{
    link_opened(world.dialled);
    ask(1, KEY);
    wait_ms(100);
    ask(2, "2125550151");
    ask(3, "");
    wait_ms(250);
    reply(3);
    reply(2);
    assert_string_equal(world.record.key, "2125550151");
    assert_int_equal(world.report.latency_us, 250000);
    reply(1);
    assert_string_equal(world.record.key, KEY);
    assert_int_equal(world.report.latency_us, 350000);
    assert_near(world.record.position.altitude_m, -9, 0);
    assert_true(world.report.delivered);
    assert_int_equal(world.report_count, 2);
}

UNIT_TEST(an_answer_that_could_be_anothers_is_reported_without_a_key)
{
    link_opened(world.dialled);
    ask(1, KEY);
    ask(1, "2125550151");
    for (int i = 0; i < 2; i++) {
        reply(1);
        assert_true(aligate_has_position(&world.record));
        assert_string_equal(world.record.key, "");
    }
    assert_true(world.report.latency_us < 0);
}

UNIT_TEST(a_request_without_an_answer_is_reported_and_its_link_left_alone)
{
    link_opened(world.dialled);
    size_t length = ask(1, KEY);
    wait_ms(59999);
    assert_int_equal(world.report_count, 0);
    wait_ms(1);
    assert_string_equal(world.record.key, KEY);
    assert_int_equal(world.record.outcome, ALIGATE_OUTCOME_TIMEOUT);
    assert_int_equal(world.sent_bytes, length);
    assert_int_equal(world.core->components[0]->open_link_count, 2);
}

UNIT_TEST(a_node_that_neither_accepts_nor_refuses_gets_its_share_of_the_wait)
{
    size_t length = ask(1, KEY);
    wait_ms(2499);
    assert_string_equal(world.dialled->peer, "127.0.0.1:2");
    wait_ms(1);
    assert_string_equal(world.dialled->peer, "127.0.0.1:3");
    link_opened(world.dialled);
    assert_int_equal(world.sent_bytes, length);
    link_opened(link_accept(world.ali->port, "second ali"));
    assert_string_equal(world.dialled->peer, "127.0.0.1:3");
    wait_ms(30000);
    link_opened(link_accept(world.ali->port, "third ali"));
    assert_string_equal(world.dialled->peer, "127.0.0.1:2");
}

static struct frame damaged_answer(unsigned *seed)
{
    static const char *const pieces[] = {"<LOC>", "</LOC>", "<LOC/>", "<A>",     "</A>", "<",
                                         ">",     "/",      "  ",     "PIER 17", "&"};
    char description[256] = "";
    char *end = description;
    for (int count = rand_r(seed) % 24; count > 0; count--) {
        end = stpcpy(end, pieces[(size_t)rand_r(seed) % (sizeof pieces / sizeof *pieces)]);
    }
    struct frame frame = answer(1, description);
    for (int count = rand_r(seed) % 3; count > 0; count--) {
        frame.bytes[(size_t)rand_r(seed) % frame.length] = (uint8_t)rand_r(seed);
    }
    return frame;
}

UNIT_TEST(whatever_is_rewritten_keeps_its_position_and_its_limits)
{
    const struct aligate_e2_location_limits limits = {60, 120};
    unsigned seed = 4, rewritten_count = 0;
    for (int round = 0; round < 10000; round++) {
        aligate_e2_profile_init(&profile, aligate_e2_profile_names[round % 2], NULL);
        struct frame frame = damaged_answer(&seed), result;
        struct aligate_e2_message before, after;
        size_t room = aligate_e2_location_room(&profile, frame.bytes, frame.length, limits), length = 0;
        char text[64] = "";
        assert_true(room <= limits.location);
        memset(text, 'H', room);
        result.length = aligate_e2_location_add(&profile, frame.bytes, frame.length, text, result.bytes);
        if (room == 0 || !aligate_e2_decode(&profile, frame.bytes, frame.length, &before, NULL) ||
            aligate_e2_frame(&profile, frame.bytes, frame.length, &length, NULL) != ALIGATE_E2_WHOLE ||
            length != frame.length) {
            continue;
        }
        assert_int_equal(aligate_e2_frame(&profile, result.bytes, result.length, &length, NULL),
                         ALIGATE_E2_WHOLE);
        assert_int_equal(length, result.length);
        assert_true(aligate_e2_decode(&profile, result.bytes, result.length, &after, NULL));
        assert_int_equal(after.transaction_id, before.transaction_id);
        assert_int_equal(after.damaged_fields, before.damaged_fields);
        assert_true(after.position.lat_code == before.position.lat_code &&
                    after.position.lon_code == before.position.lon_code &&
                    after.position.altitude_m == before.position.altitude_m);
        assert_true(after.description_length >= room);
        assert_true(after.description_length <= limits.description ||
                    after.description_length == before.description_length);
        rewritten_count++;
    }
    assert_true(rewritten_count > 3000);
}

int main(void)
{
    static char watch_only[] = "watch-only: true";
    aligate_e2_profile_init(&profile, "default", NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(each_answer_is_reported_with_its_key_and_latency, start, stop),
        cmocka_unit_test_prestate_setup_teardown(each_answer_is_reported_with_its_key_and_latency, start,
                                                 stop, watch_only),
        cmocka_unit_test_setup_teardown(an_answer_that_could_be_anothers_is_reported_without_a_key, start,
                                        stop),
        cmocka_unit_test_setup_teardown(a_request_without_an_answer_is_reported_and_its_link_left_alone,
                                        start, stop),
        cmocka_unit_test_setup_teardown(a_node_that_neither_accepts_nor_refuses_gets_its_share_of_the_wait,
                                        start, stop),
        cmocka_unit_test(whatever_is_rewritten_keeps_its_position_and_its_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
