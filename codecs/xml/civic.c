#include "codecs/xml/civic.h"

#include "codecs/states.h"
#include "codecs/xml/values.h"

#include <aligate/pidf.h>

#include <strings.h>

#define NS_NENA_CIVIC "urn:nena:xml:ns:pidf:nenaCivicAddr"
#define PRESSURE_LABEL "UBP "
#define TEXT_BYTES 256

#define TEXT(member) offsetof(struct aligate_record, member), sizeof(((struct aligate_record *)0)->member)

/* In the order of the schema. A second name is read where the first is absent. */
static const struct element {
    const char *name, *fallback;
    size_t offset, size;
} elements[] = {
    {"country", NULL, TEXT(country)},
    {"A1", NULL, TEXT(state)},
    {"A2", NULL, TEXT(county)},
    {"A3", "PCN", TEXT(community)},
    {"PRD", NULL, TEXT(prefix_direction)},
    {"RD", "A6", TEXT(street)},
    {"STS", NULL, TEXT(street_suffix)},
    {"POD", NULL, TEXT(post_direction)},
    {"HNO", NULL, TEXT(house_number)},
    {"HNS", NULL, TEXT(house_suffix)},
    {"LMK", NULL, TEXT(landmark)},
    {"LOC", NULL, TEXT(location)},
    {"FLR", NULL, TEXT(carrier_floor)},
    {"NAM", NULL, TEXT(name)},
    {"PC", NULL, TEXT(zip)},
    {"BLD", NULL, TEXT(building)},
    {"UNIT", NULL, TEXT(unit)},
    {"ROOM", NULL, TEXT(room)},
    {"SEAT", NULL, TEXT(seat)},
    {"PLC", NULL, TEXT(place_type)},
    {"MP", NULL, TEXT(milepost)},
};

static bool is_element(const xmlNode *node, const char *name)
{
    return xml_is(node, NS_CIVIC, name) || xml_is(node, NS_CIVIC_EXTENSION, name) ||
           xml_is(node, NS_NENA_CIVIC, name) ||
           (xml_is(node, NS_ANY, "civicloc_element") && xml_attribute_is(node, "element_type", name));
}

/* Appends the element's text. Returns whether it had any. */
static bool add(const xmlNode *address, const char *name, const char *separator, char text[TEXT_BYTES])
{
    const xmlNode *node = xml_child(address, NS_ANY, NULL);
    while (node && !is_element(node, name)) {
        node = xml_sibling(node, NS_ANY, NULL);
    }
    char value[TEXT_BYTES];
    if (!XML_TEXT(node, value)[0]) {
        return false;
    }
    size_t used = strlen(text);
    snprintf(text + used, TEXT_BYTES - used, "%s%s", used ? separator : "", value);
    return true;
}

bool civic_names_street(const xmlNode *address)
{
    char text[TEXT_BYTES] = "";
    return add(address, "RD", "", text) || add(address, "A6", "", text) || add(address, "HNO", "", text);
}

/* The record's directions are too short for these names. */
static void abbreviate_direction(char *text)
{
    static const char *const points[][2] = {
        {"Northeast", "NE"}, {"Northwest", "NW"}, {"Southeast", "SE"}, {"Southwest", "SW"}};
    for (size_t i = 0; i < XML_COUNT(points); i++) {
        if (strcasecmp(text, points[i][0]) == 0) {
            memcpy(text, points[i][1], sizeof "NE");
        }
    }
}

/* NENA-REQ-003 3.2.1: "UBP NNNNNN" among the words of LOC. */
static void take_pressure(char *text, struct aligate_record *record)
{
    for (char *label = text; !record->pressure[0] && (label = strstr(label, PRESSURE_LABEL)); label++) {
        const char *value = label + strlen(PRESSURE_LABEL);
        size_t length = strspn(value, "0123456789.");
        if ((label == text || strchr(" ,;|", label[-1])) && length > 0 && length < sizeof record->pressure &&
            strchr(" ,;|", value[length])) {
            aligate_text_set(record->pressure, sizeof record->pressure, value, length);
            value += length + strspn(value + length, " ,;|");
            memmove(label, value, strlen(value) + 1);
        }
    }
}

/* Parts of a street's name or a house's number that the record has no place for join the part they qualify:
 * without them it could be another address. */
static void read_element(const xmlNode *address, const struct element *element, struct aligate_record *record)
{
    char *member = (char *)record + element->offset, text[TEXT_BYTES] = "", modifier[TEXT_BYTES] = "";
    bool is_street = member == record->street;
    bool has_modifier = add(address, "POM", "", modifier);
    if (member[0] ||
        (has_modifier && (member == record->street_suffix || member == record->post_direction))) {
        return;
    }
    if (is_street) {
        add(address, "PRM", " ", text);
        add(address, "STP", " ", text);
        add(address, "STPS", " ", text);
    } else if (member == record->house_number) {
        add(address, "HNP", "", text);
    }
    if (!add(address, element->name, is_street ? " " : "", text) && element->fallback) {
        add(address, element->fallback, " ", text);
    }
    if (is_street && has_modifier) {
        add(address, "STS", " ", text);
        add(address, "POD", " ", text);
        add(address, "POM", " ", text);
    } else if (member == record->location) {
        take_pressure(text, record);
    } else if (member == record->prefix_direction || member == record->post_direction) {
        abbreviate_direction(text);
    }
    aligate_text_set(member, element->size, text, strlen(text));
}

void civic_read(const xmlNode *address, struct aligate_record *record)
{
    for (size_t i = 0; i < XML_COUNT(elements); i++) {
        read_element(address, &elements[i], record);
    }
}

bool civic_contradicts(const xmlNode *address, const struct aligate_record *record)
{
    struct aligate_record other;
    aligate_record_init(&other);
    civic_read(address, &other);
    for (size_t i = 0; i < XML_COUNT(elements); i++) {
        const char *ours = (const char *)record + elements[i].offset,
                   *theirs = (const char *)&other + elements[i].offset;
        if (ours != record->location && ours[0] && theirs[0] && strcasecmp(ours, theirs) != 0) {
            return true;
        }
    }
    return false;
}

bool aligate_has_civic(const struct aligate_record *record)
{
    for (size_t i = 0; i < XML_COUNT(elements); i++) {
        const char *text = (const char *)record + elements[i].offset;
        if (text[0] && text != record->name && text != record->country) {
            return true;
        }
    }
    return record->pressure[0];
}

static const char *country_of(const struct aligate_record *record)
{
    if (!record->country[0] || strcasecmp(record->country, "US") == 0 ||
        strcasecmp(record->country, "USA") == 0) {
        return record->country[0] || state_postal_code(record->state) ? "US" : "";
    }
    bool is_code = strlen(record->country) == 2 && strspn(record->country, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == 2;
    return is_code ? record->country : "";
}

static void write_location(struct writer *writer, const struct aligate_record *record)
{
    char pressure[sizeof PRESSURE_LABEL + sizeof record->pressure], text[TEXT_BYTES];
    snprintf(pressure, sizeof pressure, PRESSURE_LABEL "%s", record->pressure);
    bool is_needed = record->pressure[0] && !strstr(record->location, pressure);
    snprintf(text, sizeof text, "%s%s%s", record->location, is_needed ? " " : "", is_needed ? pressure : "");
    writer_element(writer, "ca:LOC", text);
}

void civic_write(struct writer *writer, const struct aligate_record *record)
{
    writer_open(writer, "ca:civicAddress");
    for (size_t i = 0; i < XML_COUNT(elements); i++) {
        const char *text = (const char *)record + elements[i].offset;
        char name[16];
        snprintf(name, sizeof name, "%s:%s", text == record->milepost ? "cae" : "ca", elements[i].name);
        if (text == record->location) {
            write_location(writer, record);
        } else {
            writer_element(writer, name, text == record->country ? country_of(record) : text);
        }
    }
    writer_close(writer);
}
