/* An array that grows. It starts as all zeros, and its owner frees items. */
#ifndef GATEWAY_SITE_STRUCTURES_LIST_H
#define GATEWAY_SITE_STRUCTURES_LIST_H

#include <aligate/error.h>

#include <stdlib.h>
#include <string.h>

struct list {
    void *items;
    size_t count, capacity;
};

/* Copies count items to its end. Fails if memory ran out. */
static inline bool list_append(struct list *list, const void *items, size_t count, size_t item_size,
                               struct aligate_error *error)
{
    if (!list->items || list->count + count > list->capacity) {
        size_t capacity = list->capacity + list->capacity / 2 + count + 16;
        void *grown = reallocarray(list->items, capacity, item_size);
        if (!grown) {
            aligate_fail(error, "out of memory");
            return false;
        }
        list->items = grown;
        list->capacity = capacity;
    }
    memcpy((char *)list->items + list->count * item_size, items, count * item_size);
    list->count += count;
    return true;
}

static inline void list_sort(struct list *list, size_t item_size, int (*compare)(const void *, const void *))
{
    if (list->items) {
        qsort(list->items, list->count, item_size, compare);
    }
}

#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

#endif
