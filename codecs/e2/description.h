/* The location description: flat elements such as <HNO>12</HNO><STN>MAIN</STN>. It only looks like XML. It
 * has no root and may hold a bare & or <, over which an XML parser would drop the whole address. */
#ifndef CODECS_E2_DESCRIPTION_H
#define CODECS_E2_DESCRIPTION_H

#include <aligate/e2.h>

struct e2_element {
    const char *setting; /* After "elements." */
    const char *default_name;
    size_t offset, size; /* Of its text in a record. */
};
extern const struct e2_element e2_elements[ALIGATE_E2_ELEMENT_COUNT];

/* Where an element lies in a description. Its text runs to the next tag of any kind. */
struct e2_element_span {
    size_t name_offset, name_length;
    size_t text_offset, text_length;
};

/* Finds the first start tag at or after *at, and moves *at past its text. False if there is none. */
bool e2_description_next(const uint8_t *bytes, size_t length, size_t *at, struct e2_element_span *span);

/* Takes what it can: nothing here is an error. Text without any element becomes the record's location. */
void e2_description_read(const struct aligate_e2_profile *profile, const uint8_t *bytes, size_t length,
                         struct aligate_record *record);

/* How many elements with text have a name that the profile lacks. */
size_t e2_description_count_unknown(const struct aligate_e2_profile *profile, const uint8_t *bytes,
                                    size_t length);

/* Where more text for the LOC element goes in a description, and what must surround it there. */
struct e2_location_place {
    size_t offset;
    size_t replaced;    /* Octets at offset that give way: an empty-element tag. */
    size_t padding;     /* Spaces at offset, which may be written over. */
    size_t text_length; /* Of the carrier's own text in the element. */
    char before[24], after[24];
};

/* Fails if the description is not text. */
bool e2_description_find_location(const struct aligate_e2_profile *profile, const uint8_t *bytes,
                                  size_t length, struct e2_location_place *place);

#endif
