/* record_json.c's shape without the tree. test_journal.c holds the two to each other. */
#include "gateway/json/json_text.h"

#include "gateway/json/floor_centre.h"

#include <math.h>

/* key, callback and class lead aligate_text_fields, and lead the object. */
#define LEADING_FIELDS 3

static char *put_position(char *out, const struct aligate_position *position)
{
    out = json_put_number(JSON_PUT(out, "{\"lat\":"), position->lat, 9);
    out = json_put_number(JSON_PUT(out, ",\"lon\":"), position->lon, 9);
    out = json_put_number(JSON_PUT(out, ",\"uncertainty_m\":"), position->uncertainty_m, 2);
    out = json_put_number(JSON_PUT(out, ",\"confidence\":"), position->confidence, 2);
    out = json_put_number(JSON_PUT(out, ",\"altitude_m\":"), position->altitude_m, 3);
    out = json_put_number(JSON_PUT(out, ",\"z_uncertainty_m\":"), position->z_uncertainty_m, 2);
    return JSON_PUT(out, "}");
}

static char *put_height(char *out, const struct aligate_height *height)
{
    out = json_put_number(JSON_PUT(out, "{\"m\":"), height->m, 2);
    out = json_put_number(JSON_PUT(out, ",\"uncertainty_m\":"), ceil(height->uncertainty_m * 100) / 100, 2);
    out = json_put_number(JSON_PUT(out, ",\"elevation_m\":"), height->elevation_m, 2);
    return JSON_PUT(out, "}");
}

static char *put_comma(char *out, size_t index)
{
    return index ? JSON_PUT(out, ",") : out;
}

static char *put_buildings(char *out, const struct aligate_floor *floor)
{
    for (size_t i = 0; i < floor->building_count; i++) {
        const struct aligate_building *building = &floor->buildings[i];
        bool named = i == 0 && floor->building_dominates;
        out = json_put_text(JSON_PUT(put_comma(out, i), "{\"id\":"), building->id);
        out = json_put_text(JSON_PUT(out, ",\"name\":"), building->name);
        out = json_put_text(JSON_PUT(out, ",\"address\":"), building->address);
        out = json_put_number(JSON_PUT(out, ",\"probability\":"), building->probability, 2);
        out = json_put_flag(JSON_PUT(out, ",\"dominant\":"), named);
        out = json_put_text(JSON_PUT(out, ",\"quadrant\":"), named ? floor->quadrant : NULL);
        out = JSON_PUT(out, "}");
    }
    return out;
}

static char *put_floor(char *out, const struct aligate_floor *floor)
{
    out = json_put_integer(JSON_PUT(out, "{\"low\":"), floor->low);
    out = json_put_integer(JSON_PUT(out, ",\"high\":"), floor->high);
    out = json_put_text(JSON_PUT(out, ",\"basis\":"), aligate_basis_name(floor->basis));
    out = put_buildings(JSON_PUT(out, ",\"buildings\":["), floor);
    out = JSON_PUT(out, "],\"floors\":[");
    for (size_t i = 0; i < floor->floor_count; i++) {
        out = json_put_text(JSON_PUT(put_comma(out, i), "{\"floor\":"), floor->floors[i].label);
        out = json_put_integer(JSON_PUT(out, ",\"floorInt\":"), floor->floors[i].floor_int);
        out = JSON_PUT(out, "}");
    }
    out = JSON_PUT(out, "],\"units\":[");
    for (size_t i = 0; i < floor->unit_count; i++) {
        out = put_comma(out, i);
        out = floor->units[i][0] ? json_put_text(out, floor->units[i]) : JSON_PUT(out, "\"\"");
    }
    out = json_put_flag(JSON_PUT(out, "],\"may_be_outside\":"), floor->may_be_outside);
    out = json_put_flag(JSON_PUT(out, ",\"may_be_on_roof\":"), floor->may_be_on_roof);
    struct floor_centre centre = floor_centre_of(floor);
    out = json_put_text(JSON_PUT(out, ",\"centre\":{\"floor\":"), centre.label);
    out = json_put_integer(JSON_PUT(out, ",\"floorInt\":"), centre.floor_int);
    out = json_put_integer(JSON_PUT(out, ",\"uncertainty\":"), centre.uncertainty);
    return JSON_PUT(out, "}}");
}

static char *put_suspicions(char *out, unsigned suspicions)
{
    size_t count = 0;
    for (enum aligate_suspicion each = 0; each < ALIGATE_SUSPICION_COUNT; each++) {
        if (suspicions & 1U << each) {
            out = json_put_text(put_comma(out, count++), aligate_suspicion_name(each));
        }
    }
    return out;
}

char *json_put_record_members(char *out, const struct aligate_record *record)
{
    out = json_put_text(JSON_PUT(out, "\"key\":"), record->key);
    out = json_put_text(JSON_PUT(out, ",\"callback\":"), record->callback);
    out = json_put_text(JSON_PUT(out, ",\"class\":"), record->class_of_service);
    out = JSON_PUT(out, ",\"position\":");
    out = aligate_has_position(record) ? put_position(out, &record->position) : JSON_PUT(out, "null");
    out = JSON_PUT(out, ",\"height\":");
    out = record->no_height ? JSON_PUT(out, "null") : put_height(out, &record->height);
    out = json_put_text(JSON_PUT(out, ",\"no_height\":"), aligate_unknown_name(record->no_height));
    out = JSON_PUT(out, ",\"floor\":");
    out = record->no_floor ? JSON_PUT(out, "null") : put_floor(out, &record->floor);
    out = json_put_text(JSON_PUT(out, ",\"no_floor\":"), aligate_unknown_name(record->no_floor));
    out = json_put_text(JSON_PUT(out, ",\"outcome\":"), aligate_outcome_name(record->outcome));
    out = json_put_time(JSON_PUT(out, ",\"fix_time\":"), record->fix_time_ms);
    out = json_put_text(JSON_PUT(out, ",\"swapped\":"), aligate_swap_name(record->swap));
    out = put_suspicions(JSON_PUT(out, ",\"suspect\":["), aligate_suspicions(record));
    out = json_put_number(JSON_PUT(out, "],\"geoid_separation_m\":"), record->geoid_separation_m, 2);
    for (size_t i = LEADING_FIELDS; i < aligate_text_field_count; i++) {
        const struct aligate_text_field *field = &aligate_text_fields[i];
        out = stpcpy(JSON_PUT(out, ",\""), field->name);
        out = json_put_text(JSON_PUT(out, "\":"), (const char *)record + field->offset);
    }
    return out;
}
