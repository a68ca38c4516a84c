#include "gateway/vertical/floors/cells.h"

#include <aligate/record.h>

#include <stdlib.h>
#include <string.h>

enum {
    SLOT_BITS = 17,
    SLOT_COUNT = 1 << SLOT_BITS,
    /* The cache is emptied only between searches, so one search may take it past these. */
    MAX_CACHED_CELLS = SLOT_COUNT / 2,
    MAX_CACHED_BYTES = 64 << 20,
    TEXTS_IN_BUILDING = 3
};

struct cell {
    uint64_t key;
    uint8_t *bytes;
    size_t size;
};

struct cells {
    struct pack *pack;
    bool empty;
    size_t cached_cells, cached_bytes;
    struct cell cache[SLOT_COUNT]; /* Open addressing; no cell has the key 0. */
};

static bool all_within(const float *numbers, size_t count, float limit)
{
    bool within = true;
    for (size_t i = 0; i < count; i++) {
        within &= fabsf(numbers[i]) <= limit;
    }
    return within;
}

static bool storeys_are_sound(const struct stored_building *building)
{
    const struct stored_storey *storeys = building_storeys(building);
    for (size_t i = 0; i < building->storey_count; i++) {
        const struct stored_storey *storey = &storeys[i];
        if (storey->floor_int != storeys[0].floor_int + (int)i || storey->floor_int < LOWEST_FLOOR ||
            storey->floor_int > HIGHEST_FLOOR || storey->basis > ALIGATE_BASIS_ASSUMED ||
            storey->label[LABEL_SIZE - 1] ||
            !all_within((const float[]){storey->bottom_m, storey->top_m, storey->sd_m}, 3, 1e5F)) {
            return false;
        }
    }
    const struct stored_unit *units = building_units(building);
    for (size_t i = 0; i < building->unit_count; i++) {
        if (units[i].floor_int < LOWEST_FLOOR || units[i].floor_int > HIGHEST_FLOOR ||
            units[i].label[LABEL_SIZE - 1]) {
            return false;
        }
    }
    return true;
}

static bool texts_are_sound(const struct stored_building *building)
{
    const char *text = building_texts(building);
    const char *end = (const char *)building + building->size;
    for (int i = 0; i < TEXTS_IN_BUILDING; i++) {
        const char *nul = memchr(text, '\0', (size_t)(end - text));
        if (!nul) {
            return false;
        }
        text = nul + 1;
    }
    return true;
}

/* A checksum catches accidents. This keeps a pack that some other program wrote from leading us astray. */
static bool building_is_sound(const struct stored_building *building, size_t available)
{
    if (available < sizeof *building || building->size > available || building->size % 4) {
        return false;
    }
    uint64_t size = sizeof *building + (uint64_t)building->step_count * sizeof(struct stored_step) +
                    (uint64_t)building->corner_count * sizeof(struct stored_corner) +
                    (uint64_t)building->storey_count * sizeof(struct stored_storey) +
                    (uint64_t)building->unit_count * sizeof(struct stored_unit);
    const float lengths_m[] = {building->ground_m, building->ground_sd_m, building->roof_m};
    return size < building->size && building->basis <= ALIGATE_BASIS_ASSUMED &&
           building->floor_count <= HIGHEST_FLOOR + 1 && building->area_m2 > 0 &&
           (building->storey_count || !building_has_levels(building)) && all_within(lengths_m, 3, 1e5F) &&
           storeys_are_sound(building) && texts_are_sound(building);
}

static bool cell_is_sound(const struct cell *cell)
{
    for (size_t at = 0; at < cell->size;) {
        const struct stored_building *building = (const void *)(cell->bytes + at);
        if (!building_is_sound(building, cell->size - at)) {
            return false;
        }
        at += building->size;
    }
    return true;
}

static void evict_all(struct cells *cells)
{
    for (struct cell *cell = cells->cache; cells->cached_cells > 0; cell++) {
        if (cell->key) {
            free(cell->bytes);
            *cell = (struct cell){0};
            cells->cached_cells--;
        }
    }
    cells->cached_bytes = 0;
}

/* Where the cell is, or else where it belongs. */
static struct cell *find_slot(struct cells *cells, uint64_t key)
{
    size_t slot = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS);
    while (cells->cache[slot].key && cells->cache[slot].key != key) {
        slot = (slot + 1) % SLOT_COUNT;
    }
    return &cells->cache[slot];
}

/* NULL on damage. */
static const struct cell *fetch_cell(struct cells *cells, int32_t row, int32_t column)
{
    struct cell cell = {.key = cell_key(row, column)};
    struct cell *slot = find_slot(cells, cell.key);
    if (slot->key) {
        return slot;
    }
    struct pack_blob blob = {0};
    enum pack_status status = pack_fetch(cells->pack, LAYER_CELLS, cell.key, &blob);
    if (status == PACK_FOUND) {
        cell.bytes = blob.bytes;
        cell.size = blob.length;
    }
    if (status == PACK_DAMAGED || !cell_is_sound(&cell)) {
        free(cell.bytes);
        return NULL;
    }
    *slot = cell;
    cells->cached_cells++;
    cells->cached_bytes += cell.size;
    return slot;
}

struct cells *cells_open(struct pack *pack, struct aligate_error *error)
{
    struct cells *cells = calloc(1, sizeof *cells);
    if (!cells) {
        aligate_fail(error, "out of memory");
        return NULL;
    }
    cells->pack = pack;
    cells->empty = pack_count(pack, LAYER_CELLS) == 0;
    return cells;
}

void cells_close(struct cells *cells)
{
    if (cells) {
        evict_all(cells);
        free(cells);
    }
}

bool cells_are_empty(const struct cells *cells)
{
    return cells->empty;
}

bool cells_read_counts(struct cells *cells, int64_t counts[COUNT_KINDS])
{
    struct pack_blob blob;
    size_t size = COUNT_KINDS * sizeof *counts;
    memset(counts, 0, size);
    enum pack_status status = pack_fetch(cells->pack, LAYER_COUNTS, 0, &blob);
    if (status == PACK_FOUND) {
        memcpy(counts, blob.bytes, blob.length < size ? blob.length : size);
        free(blob.bytes);
    }
    return status != PACK_DAMAGED;
}

struct search {
    double lat_e7, lon_e7;
    struct degree_lengths unit; /* Of 1e-7 degrees. */
    float reach_m;
    int32_t first_row, first_column;
    void (*visit)(void *context, const struct sighting *sighting);
    void *context;
};

static void offer_building(const struct search *search, const struct stored_building *building)
{
    float east_m = (float)((search->lon_e7 - building->lon_e7) * search->unit.east_m);
    float north_m = (float)((search->lat_e7 - building->lat_e7) * search->unit.north_m);
    float x_m = east_m * building->axis_east + north_m * building->axis_north;
    float y_m = north_m * building->axis_east - east_m * building->axis_north;
    float gap_x_m = fabsf(x_m) - building->half_x_m;
    float gap_y_m = fabsf(y_m) - building->half_y_m;
    gap_x_m = gap_x_m > 0 ? gap_x_m : 0;
    gap_y_m = gap_y_m > 0 ? gap_y_m : 0;
    if (gap_x_m * gap_x_m + gap_y_m * gap_y_m <= search->reach_m * search->reach_m) {
        search->visit(search->context, &(struct sighting){building, east_m, north_m, x_m, y_m});
    }
}

/* Of a building's copies, the one in the first cell searched counts. */
static void search_cell(const struct search *search, const struct cell *cell, int32_t row, int32_t column)
{
    for (size_t at = 0; at < cell->size;) {
        const struct stored_building *building = (const void *)(cell->bytes + at);
        if ((row == search->first_row || row == building->first_row) &&
            (column == search->first_column || column == building->first_column)) {
            offer_building(search, building);
        }
        at += building->size;
    }
}

bool cells_search(struct cells *cells, double lat, double lon, double reach_m,
                  void (*visit)(void *context, const struct sighting *sighting), void *context)
{
    if (!(fabs(lat) <= MAX_BUILDING_LAT && fabs(lon) <= 180)) {
        return true;
    }
    if (cells->cached_cells > MAX_CACHED_CELLS || cells->cached_bytes > MAX_CACHED_BYTES) {
        evict_all(cells);
    }
    reach_m = reach_m >= 0 && reach_m < MAX_REACH_M ? reach_m : MAX_REACH_M;
    struct degree_lengths degree = degree_lengths_at(lat);
    struct search search = {.lat_e7 = lat * 1e7,
                            .lon_e7 = lon * 1e7,
                            .unit = {degree.north_m * 1e-7, degree.east_m * 1e-7},
                            .reach_m = (float)reach_m,
                            .first_row = cell_index(lat - reach_m / degree.north_m),
                            .first_column = cell_index(lon - reach_m / degree.east_m),
                            .visit = visit,
                            .context = context};
    int32_t last_row = cell_index(lat + reach_m / degree.north_m);
    int32_t last_column = cell_index(lon + reach_m / degree.east_m);
    for (int32_t row = search.first_row; row <= last_row; row++) {
        for (int32_t column = search.first_column; column <= last_column; column++) {
            const struct cell *cell = fetch_cell(cells, row, column);
            if (!cell) {
                return false;
            }
            search_cell(&search, cell, row, column);
        }
    }
    return true;
}

/* Returns the text after. */
static const char *take_text(const char *text, char *copy, size_t size)
{
    size_t length = strlen(text);
    aligate_text_set(copy, size, text, length);
    return text + length + 1;
}

void building_identify(const struct stored_building *building, struct aligate_building *identity)
{
    const char *name = take_text(building_texts(building), identity->id, sizeof identity->id);
    const char *address = take_text(name, identity->name, sizeof identity->name);
    take_text(address, identity->address, sizeof identity->address);
}
