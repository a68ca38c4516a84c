#include <aligate/ali.h>

#include <string.h>

enum {
    KEY_DIGITS = 10,
    AREA_DIGITS = 3,
    LOCAL_DIGITS = 7,
    LONG_DIGITS = 15,  /* Key, position, trunk and check digit. */
    SHORT_DIGITS = 13, /* The same with one digit for the area code. */
    AREA_CODE_COUNT = 4,
};

const struct aligate_ali_options aligate_ali_defaults = {
    .acknowledge = true,
    .verify_check_digit = true,
    .heartbeat = 'H',
    .type_one_link = '1',
    .type_both_links = '2',
    .type_broadcast = '3',
    .type_out_of_service = '5',
    .type_no_record = '9',
    .type_erase = 'E',
};

static bool is_digit(int byte)
{
    return byte >= '0' && byte <= '9';
}

static int digit_sum(const char *digits, size_t count)
{
    int sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += digits[i] - '0';
    }
    return sum;
}

/* Keeps the last digits of the latest run of them, so that noise of any length costs no memory. */
static void take_byte(struct aligate_bid_reader *reader, uint8_t byte)
{
    if (is_digit(byte)) {
        if (!is_digit(reader->last)) {
            reader->run_length = 0;
        }
        memmove(reader->digits, reader->digits + 1, LONG_DIGITS - 1);
        reader->digits[LONG_DIGITS - 1] = (char)byte;
        reader->run_length++;
        reader->line_digits++;
    } else if (!is_digit(reader->last)) {
        reader->run_length = 0;
    }
    reader->line_length++;
    reader->last = byte;
}

/* Returns what is wrong with the bid, or NULL. */
static const char *decode_bid(const char *digits, size_t count, const struct aligate_ali_options *options,
                              struct aligate_bid *bid)
{
    if (options->verify_check_digit && (digit_sum(digits, count) % 8 != 0)) {
        return "wrong check digit";
    }
    const char *area = digits;
    if (count == SHORT_DIGITS) {
        int index = digits[0] - '0';
        if (index >= AREA_CODE_COUNT || options->area_codes[index][0] == '\0') {
            return "no area code is set for the first digit of this 14-byte bid";
        }
        area = options->area_codes[index];
    }
    const char *numbers = digits + count - 5;
    memcpy(bid->key, area, AREA_DIGITS);
    memcpy(bid->key + AREA_DIGITS, numbers - LOCAL_DIGITS, LOCAL_DIGITS);
    bid->key[KEY_DIGITS] = '\0';
    bid->position = (numbers[0] - '0') * 10 + (numbers[1] - '0');
    bid->trunk = (numbers[2] - '0') * 10 + (numbers[3] - '0');
    return NULL;
}

/* Returns how many of the line's bytes were not noise. */
static size_t judge_line(const struct aligate_bid_reader *reader, const struct aligate_ali_options *options,
                         struct aligate_bid_event *event)
{
    size_t count = reader->run_length < LONG_DIGITS ? reader->run_length : LONG_DIGITS;
    bool ends_in_digit = is_digit(reader->last);
    if (ends_in_digit && (count == LONG_DIGITS || count == SHORT_DIGITS)) {
        event->problem = decode_bid(reader->digits + LONG_DIGITS - count, count, options, &event->bid);
        event->kind = event->problem ? ALIGATE_BID_BAD : ALIGATE_BID_GOOD;
        return count;
    }
    /* An ACK for a bid whose check digit was garbled into the heartbeat would stop the PSAP's retry. */
    bool lacks_check_digit = count == LONG_DIGITS - 1 || count == SHORT_DIGITS - 1;
    if (reader->line_length > 0 && reader->last == (uint8_t)options->heartbeat && !lacks_check_digit) {
        event->kind = ALIGATE_BID_HEARTBEAT;
        return 1;
    }
    if (ends_in_digit || reader->line_digits >= LOCAL_DIGITS) {
        event->kind = ALIGATE_BID_BAD;
        event->problem = "not 13 or 15 digits before CR";
        return reader->line_digits;
    }
    return 0;
}

size_t aligate_bid_read(struct aligate_bid_reader *reader, const struct aligate_ali_options *options,
                        const uint8_t *bytes, size_t length, struct aligate_bid_event *event)
{
    *event = (struct aligate_bid_event){.kind = ALIGATE_BID_NONE};
    size_t at = 0;
    while (at < length && event->kind == ALIGATE_BID_NONE) {
        uint8_t byte = bytes[at++];
        if (byte != '\r') {
            take_byte(reader, byte);
            continue;
        }
        size_t noise = reader->line_length - judge_line(reader, options, event);
        noise += event->kind == ALIGATE_BID_NONE;
        *reader = (struct aligate_bid_reader){.noise_bytes = reader->noise_bytes + noise};
    }
    return at;
}

static bool is_valid(const struct aligate_bid *bid)
{
    return bid->key[KEY_DIGITS] == '\0' && strspn(bid->key, "0123456789") == KEY_DIGITS &&
           bid->position >= 0 && bid->position <= 99 && bid->trunk >= 0 && bid->trunk <= 99;
}

/* Adds what follows the key. */
static size_t finish_bid(const struct aligate_bid *bid, uint8_t *bytes, size_t length)
{
    const int digits[] = {bid->position / 10, bid->position % 10, bid->trunk / 10, bid->trunk % 10};
    for (size_t i = 0; i < 4; i++) {
        bytes[length++] = (uint8_t)('0' + digits[i]);
    }
    bytes[length] = (uint8_t)('0' + (8 - digit_sum((const char *)bytes, length) % 8) % 8);
    bytes[length + 1] = '\r';
    return length + 2;
}

size_t aligate_bid_encode(const struct aligate_bid *bid, uint8_t bytes[ALIGATE_BID_MAX])
{
    if (!is_valid(bid)) {
        return 0;
    }
    memcpy(bytes, bid->key, KEY_DIGITS);
    return finish_bid(bid, bytes, KEY_DIGITS);
}

size_t aligate_bid_encode_short(const struct aligate_bid *bid, const struct aligate_ali_options *options,
                                uint8_t bytes[ALIGATE_BID_MAX])
{
    for (int i = 0; i < AREA_CODE_COUNT && is_valid(bid); i++) {
        if (memcmp(options->area_codes[i], bid->key, AREA_DIGITS) == 0) {
            bytes[0] = (uint8_t)('0' + i);
            memcpy(bytes + 1, bid->key + AREA_DIGITS, LOCAL_DIGITS);
            return finish_bid(bid, bytes, 1 + LOCAL_DIGITS);
        }
    }
    return 0;
}
