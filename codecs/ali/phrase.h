/* A short run of printable ASCII, built without printf or allocation. */
#ifndef CODECS_ALI_PHRASE_H
#define CODECS_ALI_PHRASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Longer than all the record's texts that share a field. Whatever passes it is dropped. */
#define PHRASE_MAX 768

struct phrase {
    size_t length;
    bool upper_case;
    char text[PHRASE_MAX]; /* Not NUL-terminated. */
};

static inline void phrase_start(struct phrase *phrase, bool upper_case)
{
    phrase->length = 0;
    phrase->upper_case = upper_case;
}

/* Adds UTF-8 as the nearest ASCII: accents go, control characters become spaces, and the rest '?'. */
void phrase_add(struct phrase *phrase, const char *text);
/* The same after a space, unless the phrase or the text is empty. */
void phrase_add_word(struct phrase *phrase, const char *text);
/* With leading zeros up to min_digits, which is at most 20. */
void phrase_add_digits(struct phrase *phrase, uint64_t number, size_t min_digits);
void phrase_add_integer(struct phrase *phrase, int64_t number);

/* Cuts to at most width. A number that would be split goes altogether. */
void phrase_cut(struct phrase *phrase, size_t width);
/* The same, keeping whole words only. */
void phrase_cut_words(struct phrase *phrase, size_t width);

#endif
