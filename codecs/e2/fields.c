#include "codecs/e2/fields.h"

#include "codecs/e2/values.h"

#include <string.h>

#define AT(member)                                                                                           \
    offsetof(struct aligate_e2_message, member), sizeof(((struct aligate_e2_message *)0)->member)

const struct e2_field e2_fields[ALIGATE_E2_FIELD_COUNT] = {
    [ALIGATE_E2_ESME_ID] = {"request.esme-id", "ESME id", E2_TEXT, AT(esme_id)},
    [ALIGATE_E2_REQUEST_TYPE] = {"request.type", "request type", E2_REQUEST_CODE, AT(request_type)},
    [ALIGATE_E2_ESRK] = {"request.esrk", "ESRK", E2_DIGITS, AT(esrk)},
    [ALIGATE_E2_REQUEST_CALLBACK] = {"request.callback", "callback number", E2_DIGITS, AT(callback)},
    [ALIGATE_E2_REQUEST_ESRD] = {"request.esrd", "ESRD", E2_DIGITS, AT(esrd)},
    [ALIGATE_E2_POSITION_RESULT] = {"result.code", "position result", E2_RESULT_CODE, AT(result)},
    [ALIGATE_E2_POSITION_INFORMATION] = {"result.position-information", "position information",
                                         E2_CONSTRUCTED},
    [ALIGATE_E2_CALLBACK] = {"result.callback", "callback number", E2_DIGITS, AT(callback)},
    [ALIGATE_E2_ESRD] = {"result.esrd", "ESRD", E2_DIGITS, AT(esrd)},
    [ALIGATE_E2_CALL_TIME] = {"result.time", "time", E2_TIME, AT(call_time_ms)},
    [ALIGATE_E2_MIN] = {"result.min", "MIN", E2_DIGITS, AT(min)},
    [ALIGATE_E2_IMSI] = {"result.imsi", "IMSI", E2_DIGITS, AT(imsi)},
    [ALIGATE_E2_CALL_STATUS] = {"result.call-status", "call status", E2_NUMBER, AT(call_status)},
    [ALIGATE_E2_COMPANY] = {"result.company", "company id", E2_TEXT, AT(company)},
    [ALIGATE_E2_DESCRIPTION] = {"result.description", "location description", E2_ELEMENTS},
    [ALIGATE_E2_FIX_TIME] = {"position.time", "time of the fix", E2_TIME, AT(fix_time_ms)},
    [ALIGATE_E2_POSITION] = {"position.geographic", "geographic position", E2_GEOGRAPHIC, AT(position)},
    [ALIGATE_E2_SOURCE] = {"position.source", "position source", E2_NUMBER, AT(source)},
};

const struct e2_field_range e2_container_fields[] = {
    [E2_IN_REQUEST] = {ALIGATE_E2_ESME_ID, ALIGATE_E2_REQUEST_ESRD},
    [E2_IN_KEY_WRAPPER] = {ALIGATE_E2_ESRK, ALIGATE_E2_REQUEST_ESRD},
    [E2_IN_RESULT] = {ALIGATE_E2_POSITION_RESULT, ALIGATE_E2_DESCRIPTION},
    [E2_IN_POSITION_INFORMATION] = {ALIGATE_E2_FIX_TIME, ALIGATE_E2_SOURCE},
};

enum aligate_e2_field e2_field_find(const struct aligate_e2_profile *profile, enum e2_container container,
                                    uint32_t tag)
{
    struct e2_field_range range = e2_container_fields[container];
    for (enum aligate_e2_field field = range.first; field <= range.last; field++) {
        if (profile->tags[field] == tag) {
            return field;
        }
    }
    return ALIGATE_E2_FIELD_COUNT;
}

/* The index of code, or count after keeping the code in message. */
static unsigned meaning_of(const uint32_t *codes, unsigned count, int code,
                           struct aligate_e2_message *message)
{
    for (unsigned i = 0; i < count; i++) {
        if (codes[i] == (uint32_t)code) {
            return i;
        }
    }
    message->code = code;
    return count;
}

static bool read_number(const struct aligate_e2_profile *profile, const struct e2_field *field,
                        const struct ber_element *element, struct aligate_e2_message *message,
                        struct aligate_error *error)
{
    int number;
    if (!ber_read_unsigned(element, &number, error)) {
        return aligate_fail_within(error, "%s", field->label);
    }
    if (field->type == E2_REQUEST_CODE) {
        message->request_type = meaning_of(profile->request_codes, ALIGATE_E2_REQUEST_OTHER, number, message);
    } else if (field->type == E2_RESULT_CODE) {
        message->result = meaning_of(profile->result_codes, ALIGATE_E2_RESULT_OTHER, number, message);
    } else {
        memcpy((char *)message + field->offset, &number, sizeof number);
    }
    return true;
}

bool e2_field_read(const struct aligate_e2_profile *profile, enum aligate_e2_field field,
                   const struct ber_element *element, struct aligate_e2_message *message,
                   struct aligate_error *error)
{
    const struct e2_field *row = &e2_fields[field];
    void *value = (char *)message + row->offset;
    bool read = true;
    switch (row->type) {
    case E2_TEXT:
        aligate_text_set(value, row->size, element->content, element->length);
        break;
    case E2_DIGITS:
        read = e2_digits_read(element->content, element->length, value, row->size, error);
        if (read && field == ALIGATE_E2_CALLBACK) {
            e2_digits_mark_foreign(element->content, value, row->size);
        }
        break;
    case E2_TIME:
        read = e2_time_read(element->content, element->length, value, error);
        break;
    case E2_GEOGRAPHIC:
        read = e2_position_read(element->content, element->length, value, error);
        break;
    case E2_ELEMENTS:
        message->description = element->content;
        message->description_length = element->length;
        break;
    case E2_CONSTRUCTED:
        break;
    default:
        return read_number(profile, row, element, message, error);
    }
    if (!read && error) {
        error->offset += element->content_offset;
    }
    return read || aligate_fail_within(error, "%s", row->label);
}

static uint32_t digits_type(const struct aligate_e2_profile *profile, enum aligate_e2_field field)
{
    switch (field) {
    case ALIGATE_E2_ESRK:
        return profile->esrk_digits_type;
    case ALIGATE_E2_REQUEST_ESRD:
    case ALIGATE_E2_ESRD:
        return profile->esrd_digits_type;
    case ALIGATE_E2_MIN:
        return profile->min_digits_type;
    case ALIGATE_E2_IMSI:
        return profile->imsi_digits_type;
    default:
        return profile->callback_digits_type;
    }
}

static int number_to_send(const struct aligate_e2_profile *profile, const struct e2_field *field,
                          const struct aligate_e2_message *message)
{
    int number = message->code;
    if (field->type == E2_NUMBER) {
        memcpy(&number, (const char *)message + field->offset, sizeof number);
    } else if (field->type == E2_REQUEST_CODE && message->request_type < ALIGATE_E2_REQUEST_OTHER) {
        number = (int)profile->request_codes[message->request_type];
    } else if (field->type == E2_RESULT_CODE && message->result < ALIGATE_E2_RESULT_OTHER) {
        number = (int)profile->result_codes[message->result];
    }
    return number;
}

static bool is_missing(const struct aligate_e2_profile *profile, const struct e2_field *field,
                       const struct aligate_e2_message *message)
{
    const void *value = (const char *)message + field->offset;
    switch (field->type) {
    case E2_TEXT:
    case E2_DIGITS:
        return !*(const char *)value;
    case E2_TIME:
        return *(const int64_t *)value == ALIGATE_NO_TIME;
    case E2_GEOGRAPHIC:
        return !message->position.available;
    case E2_ELEMENTS:
        return message->description_length == 0;
    default:
        return number_to_send(profile, field, message) < 0;
    }
}

bool e2_field_write(const struct aligate_e2_profile *profile, enum aligate_e2_field field,
                    const struct aligate_e2_message *message, struct ber_writer *writer,
                    struct aligate_error *error)
{
    const struct e2_field *row = &e2_fields[field];
    const void *value = (const char *)message + row->offset;
    if (is_missing(profile, row, message)) {
        return true;
    }
    bool written = true;
    size_t mark = ber_open(writer, profile->tags[field]);
    if (row->type == E2_TEXT) {
        ber_write_raw(writer, value, strnlen(value, row->size));
    } else if (row->type == E2_DIGITS) {
        e2_digits_write(writer, value, digits_type(profile, field), profile->digits_as_text);
    } else if (row->type == E2_TIME) {
        written = e2_time_write(writer, *(const int64_t *)value, profile->time_as_text, error);
    } else if (row->type == E2_GEOGRAPHIC) {
        written = e2_position_write(writer, value, error);
    } else if (row->type == E2_ELEMENTS) {
        ber_write_raw(writer, message->description, message->description_length);
    } else {
        int number = number_to_send(profile, row, message);
        written = number <= UINT8_MAX || aligate_fail(error, "%s %d is over 255", row->label, number);
        ber_write_number(writer, (uint32_t)number, 1);
    }
    ber_close(writer, mark);
    return written;
}
