#include "gateway/report/names.h"

#include <aligate/record.h>

#include <ctype.h>
#include <string.h>

void name_fold(const char *text, char folded[NAME_BYTES])
{
    size_t length = 0;
    for (; *text && length + 1 < NAME_BYTES; text++) {
        if (strncmp(text, "\xc2\xa0", 2) == 0) {
            text++;
        } else if ((unsigned char)*text > ' ' && *text != '-' && *text != '_') {
            folded[length++] = (char)tolower((unsigned char)*text);
        }
    }
    folded[length] = '\0';
}

bool name_is_one_of(const char *text, const char *const *words)
{
    char folded[NAME_BYTES];
    name_fold(text, folded);
    while (*words && strcmp(*words, folded) != 0) {
        words++;
    }
    return *words != NULL;
}

bool names_add(struct names *names, const char *text, size_t *index)
{
    char clean[NAME_BYTES], folded[NAME_BYTES];
    aligate_text_set(clean, sizeof clean, text, strlen(text));
    name_fold(clean, folded);
    for (*index = 0; *index < names->count; ++*index) {
        if (strcmp(names->folded[*index], folded) == 0) {
            return true;
        }
    }
    if (names->count == NAMES_MAX) {
        return false;
    }
    memcpy(names->texts[names->count], clean, strlen(clean) + 1);
    memcpy(names->folded[names->count++], folded, strlen(folded) + 1);
    return true;
}

bool names_is_blank(const struct names *names, size_t index)
{
    return !names->folded[index][0];
}

const char *names_label(const struct names *names, size_t index)
{
    return names_is_blank(names, index) ? "(not stated)" : names->texts[index];
}
