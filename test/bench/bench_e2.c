/* The time that the E2 codec takes for a message, beside a walk that only finds its elements. */
#include "codecs/e2/ber.h"

#include <aligate/e2.h>

#include <stdio.h>
#include <string.h>
#include <time.h>

enum {
    ROUNDS = 200000,
    TRIES = 5,
};

struct sample {
    struct aligate_e2_profile profile;
    struct aligate_e2_message request, result;
    uint8_t frame[256];
    size_t length;
};

static size_t count_elements(struct ber_reader reader)
{
    size_t count = 0;
    for (struct ber_element element; ber_more(&reader) && ber_next(&reader, &element, NULL) == BER_OK;
         count++) {
        count += element.constructed ? count_elements(ber_inside(&element)) : 0;
    }
    return count;
}

static bool walk(const struct sample *sample)
{
    return count_elements((struct ber_reader){sample->frame, 0, sample->length}) > 0;
}

static bool encode_request(const struct sample *sample)
{
    uint8_t frame[128];
    return aligate_e2_encode(&sample->profile, &sample->request, frame, sizeof frame, NULL) > 0;
}

static bool decode_result(const struct sample *sample)
{
    struct aligate_e2_message message;
    size_t length = 0;
    aligate_e2_frame(&sample->profile, sample->frame, sample->length, &length, NULL);
    return aligate_e2_decode(&sample->profile, sample->frame, length, &message, NULL);
}

static bool fill_record(const struct sample *sample)
{
    struct aligate_record record;
    aligate_record_init(&record);
    aligate_e2_to_record(&sample->profile, &sample->result, &record);
    return aligate_has_position(&record);
}

static bool measure(const char *name, bool (*work)(const struct sample *), const struct sample *sample)
{
    clock_t best = 0;
    bool worked = true;
    for (int attempt = 0; attempt < TRIES; attempt++) {
        clock_t start = clock();
        for (int round = 0; round < ROUNDS; round++) {
            worked &= work(sample);
        }
        clock_t taken = clock() - start;
        best = attempt == 0 || taken < best ? taken : best;
    }
    printf("%-36s %5.0f ns\n", name, (double)best * 1e9 / CLOCKS_PER_SEC / ROUNDS);
    return worked;
}

int main(void)
{
    static const char address[] = "<HNO>100</HNO><STN>MAIN ST NE</STN><MCN>ANYTOWN</MCN><STA>NY</STA>";
    static struct sample sample;
    aligate_e2_profile_init(&sample.profile, "default", NULL);
    aligate_e2_message_init(&sample.request, ALIGATE_E2_REQUEST, 1);
    sample.request.request_type = ALIGATE_E2_REQUEST_INITIAL;
    memcpy(sample.request.esme_id, "ALI1", 5);
    memcpy(sample.request.esrk, "2125550150", 11);

    struct aligate_e2_message *result = &sample.result;
    aligate_e2_message_init(result, ALIGATE_E2_RESULT, 1);
    result->result = ALIGATE_E2_RESULT_UPDATED;
    result->source = 18;
    result->fix_time_ms = 1797854400000;
    result->description = (const uint8_t *)address;
    result->description_length = sizeof address - 1;
    memcpy(result->callback, "2125550123", 11);
    memcpy(result->company, "TEST", 5);
    aligate_e2_position_codes(&(struct aligate_position){40.81, -73.962, 15, 90, 22, 3}, &result->position,
                              NULL);
    sample.length = aligate_e2_encode(&sample.profile, result, sample.frame, sizeof sample.frame, NULL);

    return !(measure("baseline: walk a result's elements", walk, &sample) &&
             measure("encode a request", encode_request, &sample) &&
             measure("frame and decode a result", decode_result, &sample) &&
             measure("fill a record from it", fill_record, &sample));
}
