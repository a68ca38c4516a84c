#include "gateway/core/provisioning.h"

#include "gateway/config/source_config.h"

#include <string.h>

static bool is_part_of_address(const struct aligate_text_field *field)
{
    return field->offset >= offsetof(struct aligate_record, house_number) &&
           field->offset <= offsetof(struct aligate_record, zip);
}

void provision(const struct route *route, struct aligate_record *record)
{
    /* A carrier's street in the provisioned town could be an address that exists, somewhere else. */
    bool has_address = record->house_number[0] || record->street[0] || record->community[0];
    for (size_t i = 0; i < route->text_count; i++) {
        const struct aligate_text_field *field = route->texts[i].field;
        char *text = (char *)record + field->offset;
        if (!text[0] && !(has_address && is_part_of_address(field))) {
            memcpy(text, route->texts[i].text, field->size);
        }
    }
    const char *default_class = route->source->default_class;
    if (!record->class_of_service[0] && default_class) {
        aligate_text_set(record->class_of_service, sizeof record->class_of_service, default_class,
                         strlen(default_class));
    }
}
