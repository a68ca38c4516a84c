#include "gateway/config/key_ranges.h"

#include "gateway/config/reader.h"

#include <stdlib.h>
#include <string.h>

#define KEY_DIGITS 10

/* Takes ten digits, punctuated as a phone number may be. Returns what follows, or NULL. */
static const char *take_key(const char *text, uint64_t *key)
{
    *key = 0;
    for (int digits = 0; digits < KEY_DIGITS; text++) {
        if (*text >= '0' && *text <= '9') {
            *key = *key * 10 + (uint64_t)(*text - '0');
            digits++;
        } else if (!*text || digits % 3 != 0 || digits > 6 || !strchr("()-. ", *text)) {
            return NULL;
        }
    }
    return text;
}

static const char *skip_dash(const char *text)
{
    static const char en_dash[] = "\xe2\x80\x93";
    text += strspn(text, " ");
    if (strncmp(text, en_dash, strlen(en_dash)) == 0) {
        return text + strlen(en_dash);
    }
    return *text == '-' ? text + 1 : NULL;
}

static bool parse_range(const char *text, struct key_range *range)
{
    text = take_key(text, &range->first);
    range->last = range->first;
    if (text && *text) {
        text = skip_dash(text);
        text = text ? take_key(text, &range->last) : NULL;
    }
    return text && !*text;
}

bool key_ranges_add(struct config_reader *reader, struct key_ranges *ranges, const struct yaml_node *node,
                    const void *value)
{
    for (const struct yaml_node *item = reader_first_item(node); item; item = reader_next_item(node, item)) {
        struct key_range *range = &ranges->items[ranges->count++];
        *range = (struct key_range){.value = value, .node = item};
        if (!parse_range(item->text, range)) {
            return yaml_fail(
                item, reader->error,
                "'keys' must be ten digits or a range such as 2125550100-2125550199, not '%.60s'",
                item->text);
        }
        if (range->first > range->last) {
            return yaml_fail(item, reader->error, "the range %.60s ends before it starts", item->text);
        }
    }
    return true;
}

static int compare_starts(const void *left_item, const void *right_item)
{
    const struct key_range *left = left_item, *right = right_item;
    return (left->first > right->first) - (left->first < right->first);
}

bool key_ranges_sort(struct config_reader *reader, struct key_ranges *ranges)
{
    qsort(ranges->items, ranges->count, sizeof *ranges->items, compare_starts);
    for (size_t i = 1; i < ranges->count; i++) {
        const struct yaml_node *one = ranges->items[i - 1].node, *other = ranges->items[i].node;
        if (ranges->items[i].first <= ranges->items[i - 1].last) {
            const struct yaml_node *later = one->line > other->line ? one : other;
            const struct yaml_node *earlier = later == one ? other : one;
            return yaml_fail(later, reader->error, "the keys %.60s overlap %.60s on line %zu", later->text,
                             earlier->text, earlier->line);
        }
    }
    return true;
}

const struct key_range *key_ranges_find(const struct key_ranges *ranges, const char *key)
{
    uint64_t number;
    const char *rest = take_key(key, &number);
    if (!rest || *rest) {
        return NULL;
    }
    size_t low = 0, high = ranges->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (ranges->items[middle].last < number) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < ranges->count && ranges->items[low].first <= number ? &ranges->items[low] : NULL;
}
