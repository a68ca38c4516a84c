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

#endif
