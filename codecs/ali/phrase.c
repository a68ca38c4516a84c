#include "codecs/ali/phrase.h"

#include "codecs/ali/layout_model.h"

#include <string.h>
#include <utf8proc.h>

enum {
    FRACTION_SLASH = 0x2044,
    DECOMPOSITION_MAX = 18, /* The longest in Unicode. */
};

/* What Unicode does not decompose to ASCII. */
static const struct {
    utf8proc_int32_t first, last;
    const char *ascii;
} spellings[] = {
    {0x00ab, 0x00ab, "\""}, {0x00b0, 0x00b0, " "},  {0x00b4, 0x00b4, "'"},  {0x00b7, 0x00b7, "."},
    {0x00bb, 0x00bb, "\""}, {0x00c6, 0x00c6, "AE"}, {0x00d0, 0x00d0, "D"},  {0x00d7, 0x00d7, "x"},
    {0x00d8, 0x00d8, "O"},  {0x00de, 0x00de, "TH"}, {0x00df, 0x00df, "ss"}, {0x00e6, 0x00e6, "ae"},
    {0x00f0, 0x00f0, "d"},  {0x00f8, 0x00f8, "o"},  {0x00fe, 0x00fe, "th"}, {0x0110, 0x0110, "D"},
    {0x0111, 0x0111, "d"},  {0x0126, 0x0126, "H"},  {0x0127, 0x0127, "h"},  {0x0131, 0x0131, "i"},
    {0x0141, 0x0141, "L"},  {0x0142, 0x0142, "l"},  {0x014a, 0x014a, "NG"}, {0x014b, 0x014b, "ng"},
    {0x0152, 0x0152, "OE"}, {0x0153, 0x0153, "oe"}, {0x02b9, 0x02bd, "'"},  {0x1e9e, 0x1e9e, "SS"},
    {0x2010, 0x2015, "-"},  {0x2018, 0x201b, "'"},  {0x201c, 0x201f, "\""}, {0x2032, 0x2032, "'"},
    {0x2044, 0x2044, "/"},  {0x2212, 0x2212, "-"},
};

static void add_ascii(struct phrase *phrase, int character)
{
    if (character < ' ' || character > '~') {
        character = ' ';
    } else if (phrase->upper_case && character >= 'a' && character <= 'z') {
        character -= 'a' - 'A';
    }
    if (phrase->length < PHRASE_MAX) {
        phrase->text[phrase->length++] = (char)character;
    }
}

static bool add_spelling(struct phrase *phrase, utf8proc_int32_t code)
{
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        if (code >= spellings[i].first && code <= spellings[i].last) {
            for (const char *at = spellings[i].ascii; *at; at++) {
                add_ascii(phrase, *at);
            }
            return true;
        }
    }
    return false;
}

static void add_decomposed(struct phrase *phrase, utf8proc_int32_t code)
{
    utf8proc_int32_t parts[DECOMPOSITION_MAX];
    int boundary = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char(
        code, parts, DECOMPOSITION_MAX,
        UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_STRIPMARK | UTF8PROC_IGNORE, &boundary);
    if (count < 0 || count > DECOMPOSITION_MAX) {
        add_ascii(phrase, '?');
        return;
    }
    /* Twelve and a half must not become 121/2. */
    if (count > 1 && parts[1] == FRACTION_SLASH && phrase->length > 0 &&
        is_ascii_digit(phrase->text[phrase->length - 1])) {
        add_ascii(phrase, ' ');
    }
    for (utf8proc_ssize_t i = 0; i < count; i++) {
        if (!add_spelling(phrase, parts[i])) {
            add_ascii(phrase, parts[i] < 0xa0 ? parts[i] : '?');
        }
    }
}

/* Returns the bytes taken. A byte that is not UTF-8 is read as Latin-1. */
static size_t add_foreign(struct phrase *phrase, const char *text)
{
    utf8proc_int32_t code;
    utf8proc_ssize_t taken =
        utf8proc_iterate((const uint8_t *)text, (utf8proc_ssize_t)strnlen(text, 4), &code);
    if (taken <= 0) {
        code = (uint8_t)*text;
        taken = 1;
    }
    if (!add_spelling(phrase, code)) {
        add_decomposed(phrase, code);
    }
    return (size_t)taken;
}

/* The common case, with the length in a register. Returns the bytes taken. */
static size_t add_printable(struct phrase *phrase, const char *text)
{
    char *out = phrase->text + phrase->length;
    size_t room = PHRASE_MAX - phrase->length, count = 0;
    int shift = phrase->upper_case ? 'a' - 'A' : 0;
    for (char next; count < room && (next = text[count]) >= ' ' && next <= '~'; count++) {
        out[count] = (char)(is_field_letter(next) ? next - shift : next);
    }
    phrase->length += count;
    return count;
}

void phrase_add(struct phrase *phrase, const char *text)
{
    while (*(text += add_printable(phrase, text))) {
        text += add_foreign(phrase, text);
    }
}

void phrase_add_word(struct phrase *phrase, const char *text)
{
    if (*text && phrase->length > 0) {
        add_ascii(phrase, ' ');
    }
    phrase_add(phrase, text);
}

void phrase_add_digits(struct phrase *phrase, uint64_t number, size_t min_digits)
{
    char reversed[20];
    size_t count = 0;
    do {
        reversed[count++] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0 || count < min_digits);
    size_t length = phrase->length;
    while (count > 0 && length < PHRASE_MAX) {
        phrase->text[length++] = reversed[--count];
    }
    phrase->length = length;
}

void phrase_add_integer(struct phrase *phrase, int64_t number)
{
    if (number < 0) {
        add_ascii(phrase, '-');
    }
    phrase_add_digits(phrase, number < 0 ? 0 - (uint64_t)number : (uint64_t)number, 1);
}

/* A digit, or the mark that joins two, as in 1/2, 12.5 and 555-0123. */
static bool is_in_number(const struct phrase *phrase, size_t at)
{
    const char *text = phrase->text;
    return is_ascii_digit(text[at]) || (at > 0 && at + 1 < phrase->length && strchr("./-,", text[at]) &&
                                        is_ascii_digit(text[at - 1]) && is_ascii_digit(text[at + 1]));
}

static void cut_at(struct phrase *phrase, size_t length)
{
    while (length > 0 && strchr(" -+", phrase->text[length - 1])) {
        length--;
    }
    phrase->length = length;
}

void phrase_cut(struct phrase *phrase, size_t width)
{
    if (phrase->length <= width) {
        return;
    }
    while (width > 0 && is_in_number(phrase, width) && is_in_number(phrase, width - 1)) {
        width--;
    }
    cut_at(phrase, width);
}

void phrase_cut_words(struct phrase *phrase, size_t width)
{
    if (phrase->length <= width) {
        return;
    }
    while (width > 0 && phrase->text[width] != ' ') {
        width--;
    }
    cut_at(phrase, width);
}
