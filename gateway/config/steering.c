#include "gateway/config/steering.h"

#include "gateway/config/source_config.h"
#include "gateway/util/parse.h"

#include <string.h>
#include <strings.h>

/* Only what holds for every caller on a key: nothing that names or locates one. */
static const struct {
    const char *key, *field;
} provisioned_keys[] = {
    {"esn", "esn"},     {"company", "company"},     {"police", "police"},   {"fire", "fire"},
    {"ems", "ems"},     {"name", "name"},           {"class", "class"},     {"community", "community"},
    {"state", "state"}, {"psap-name", "psap_name"}, {"psap-id", "psap_id"},
};

static bool keep_texts(struct config_reader *reader, const char *const *given, struct route *route)
{
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(provisioned_keys); i++) {
        count += given[i] != NULL;
    }
    struct provisioned_text *texts = reader_allocate(reader, count, sizeof *texts);
    route->texts = texts;
    for (size_t i = 0; texts && i < COUNT_OF(provisioned_keys); i++) {
        if (!given[i]) {
            continue;
        }
        size_t length = strlen(given[i]);
        const struct aligate_text_field *field = aligate_text_field_find(provisioned_keys[i].field);
        char *text = reader_allocate(reader, field->size, 1);
        if (!text) {
            return false;
        }
        aligate_text_set(text, field->size, given[i], length);
        texts[route->text_count++] = (struct provisioned_text){field, text};
    }
    return texts != NULL;
}

static bool add_keys(struct config_reader *reader, const struct yaml_node *keys, const struct route *route)
{
    struct steering *steering = &reader->config->steering;
    if (reader_item_count(keys) == 0) {
        return yaml_fail(keys, reader->error, "'keys' is empty");
    }
    if (strcasecmp(keys->text, "default") != 0) {
        return key_ranges_add(reader, &steering->ranges, keys, route);
    }
    if (steering->fallback) {
        return yaml_fail(keys, reader->error, "there is already a default");
    }
    steering->fallback = route;
    return true;
}

static bool read_route(struct config_reader *reader, const struct yaml_node *entry)
{
    const struct yaml_node *keys = NULL, *source = NULL;
    const char *given[COUNT_OF(provisioned_keys)] = {0};
    struct yaml_setting texts[COUNT_OF(provisioned_keys) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(provisioned_keys); i++) {
        int64_t longest = (int64_t)aligate_text_field_find(provisioned_keys[i].field)->size - 1;
        texts[i] = (struct yaml_setting){provisioned_keys[i].key, .text = &given[i], .high = longest};
    }
    const struct yaml_setting settings[] = {
        {"keys", .node = &keys, .required = true},
        {"source", .node = &source, .required = true},
        {.more = texts},
        {0},
    };
    struct route *route = reader_allocate(reader, 1, sizeof *route);
    if (!route || !yaml_read(entry, settings, reader->error)) {
        return false;
    }
    route->source = source_config_named(reader, source);
    return route->source && keep_texts(reader, given, route) && add_keys(reader, keys, route);
}

bool steering_read(struct config_reader *reader, const struct yaml_node *list)
{
    if (!list) {
        return true;
    }
    if (!yaml_expect(list, YAML_LIST, reader->error)) {
        return false;
    }
    size_t count = 0;
    for (const struct yaml_node *entry = list->first; entry; entry = entry->next) {
        if (!yaml_expect(entry, YAML_MAPPING, reader->error)) {
            return false;
        }
        count += reader_item_count(yaml_member(entry, "keys"));
    }
    struct key_ranges *ranges = &reader->config->steering.ranges;
    ranges->items = reader_allocate(reader, count, sizeof *ranges->items);
    for (const struct yaml_node *entry = list->first; ranges->items && entry; entry = entry->next) {
        if (!read_route(reader, entry)) {
            return false;
        }
    }
    return ranges->items && key_ranges_sort(reader, ranges);
}

const struct route *steering_find(const struct steering *steering, const char *key)
{
    const struct key_range *range = key_ranges_find(&steering->ranges, key);
    return range ? range->value : steering->fallback;
}
