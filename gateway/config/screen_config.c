#include "gateway/config/screen_config.h"

#include "gateway/config/layout_file.h"
#include "gateway/util/parse.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define DEFAULT_LAYOUT "nena-z-height"

const struct yaml_setting *screen_keys_table(struct screen_keys *keys)
{
    static const char *const uncertainties[] = {"90", "as-received", NULL};
    *keys = (struct screen_keys){
        .ali_id = "",
        .max_columns = ALIGATE_DEFAULT_COLUMNS,
        .max_characters = ALIGATE_DEFAULT_CHARACTERS,
        .table = {
            {"layout", .node = &keys->layout},
            {"time-zone", .text = &keys->time_zone},
            {"ali-id", .text = &keys->ali_id, .high = 7},
            {"max-columns", .integer = &keys->max_columns, .low = 1, .high = ALIGATE_COLUMNS_MAX},
            {"max-characters", .integer = &keys->max_characters, .low = 1, .high = ALIGATE_SCREEN_MAX},
            {"uncertainty", .choice = &keys->uncertainty, .words = uncertainties},
        }};
    return keys->table;
}

static void release_layout(void *layout)
{
    aligate_layout_free(layout);
}

static bool load_layout(struct config_reader *reader, const char *label, const char *time_zone,
                        struct screen_config *screen)
{
    const char *zone_name = time_zone ? time_zone : "";
    struct screen_use **place = &reader->config->screens;
    for (; *place; place = &(*place)->next) {
        const struct screen_config *other = (*place)->screen;
        if (strcmp(other->layout_name, screen->layout_name) == 0 &&
            strcmp((*place)->time_zone, zone_name) == 0 &&
            memcmp(&other->limits, &screen->limits, sizeof screen->limits) == 0) {
            (*place)->other_users++;
            screen->layout = other->layout;
            return true;
        }
    }
    const struct layout_file_options options = {screen->limits, time_zone, reader->config->path};
    struct screen_use *use = reader_allocate(reader, 1, sizeof *use);
    struct aligate_layout *layout =
        use ? layout_file_load(screen->layout_name, &options, reader->error) : NULL;
    if (!layout || !reader_own(reader, layout, release_layout)) {
        return false;
    }
    screen->layout = layout;
    *use = (struct screen_use){.screen = screen, .time_zone = zone_name, .label = label};
    *place = use;
    return true;
}

bool screen_config_read(struct config_reader *reader, const struct component_config *owner,
                        const struct screen_keys *keys, struct screen_config *screen)
{
    if (keys->layout && !yaml_expect(keys->layout, YAML_TEXT, reader->error)) {
        return false;
    }
    *screen = (struct screen_config){
        .layout_name = keys->layout ? keys->layout->text : DEFAULT_LAYOUT,
        .limits = {(size_t)keys->max_columns, (size_t)keys->max_characters},
        .context = {.uncertainty_as_received = keys->uncertainty == 1},
    };
    aligate_text_set(screen->context.ali_id, sizeof screen->context.ali_id, keys->ali_id,
                     strlen(keys->ali_id));
    const char *time_zone = keys->time_zone ? keys->time_zone : reader->time_zone;
    return load_layout(reader, owner->label, time_zone, screen) ||
           yaml_blame(keys->layout ? keys->layout : owner->node, reader->error);
}

const struct yaml_setting *ali_link_keys_table(struct ali_link_keys *keys,
                                               struct aligate_ali_options *options)
{
    *options = aligate_ali_defaults;
    *keys = (struct ali_link_keys){.options = options,
                                   .table = {
                                       {"acknowledge", .flag = &options->acknowledge},
                                       {"verify-check-digit", .flag = &options->verify_check_digit},
                                       {"check-character", .flag = &options->check_character},
                                       {"characters", .node = &keys->characters},
                                       {"area-codes", .node = &keys->area_codes},
                                   }};
    return keys->table;
}

static bool read_characters(struct config_reader *reader, const struct yaml_node *mapping,
                            struct aligate_ali_options *options)
{
    struct {
        const char *key;
        char *character;
        const char *given;
    } characters[] = {
        {"one-link", &options->type_one_link, NULL},
        {"both-links", &options->type_both_links, NULL},
        {"broadcast", &options->type_broadcast, NULL},
        {"out-of-service", &options->type_out_of_service, NULL},
        {"no-record", &options->type_no_record, NULL},
        {"erase", &options->type_erase, NULL},
        {"heartbeat", &options->heartbeat, NULL},
    };
    struct yaml_setting settings[COUNT_OF(characters) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(characters); i++) {
        settings[i] = (struct yaml_setting){characters[i].key, .text = &characters[i].given};
    }
    if (!yaml_read(mapping, settings, reader->error)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(characters); i++) {
        const char *given = characters[i].given;
        if (given && (!isgraph((unsigned char)given[0]) || given[1])) {
            return yaml_fail(yaml_member(mapping, characters[i].key), reader->error,
                             "'%s' must be one printable character", characters[i].key);
        }
        if (given) {
            *characters[i].character = given[0];
        }
    }
    return true;
}

static bool read_area_codes(struct config_reader *reader, const struct yaml_node *list,
                            struct aligate_ali_options *options)
{
    size_t count = 0;
    for (const struct yaml_node *item = reader_first_item(list); item; item = reader_next_item(list, item)) {
        if (count == COUNT_OF(options->area_codes) || strlen(item->text) != 3 ||
            strspn(item->text, "0123456789") != 3) {
            return yaml_fail(item, reader->error, "'area-codes' takes up to four codes of three digits");
        }
        snprintf(options->area_codes[count++], sizeof *options->area_codes, "%s", item->text);
    }
    return true;
}

bool ali_link_options_read(struct config_reader *reader, const struct ali_link_keys *keys)
{
    return (!keys->characters || read_characters(reader, keys->characters, keys->options)) &&
           read_area_codes(reader, keys->area_codes, keys->options);
}
