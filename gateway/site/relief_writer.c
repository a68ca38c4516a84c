#include "gateway/site/relief_writer.h"

#include <math.h>

static const struct relief_cell no_terrain = {INFINITY, -INFINITY};

/* Ignores NAN. */
static void merge(struct relief_cell *cell, struct relief_cell other)
{
    cell->low_m = other.low_m < cell->low_m ? other.low_m : cell->low_m;
    cell->high_m = other.high_m > cell->high_m ? other.high_m : cell->high_m;
}

static bool flush(struct relief_writer *writer, struct relief_level *level, struct aligate_error *error)
{
    return !level->is_open || pack_writer_put(writer->pack, PACK_LAYER_RELIEF, level->key, &level->block,
                                              sizeof level->block, error);
}

static bool open_blocks(struct relief_writer *writer, uint32_t column, uint32_t row,
                        struct aligate_error *error)
{
    for (int i = 0; i < RELIEF_LEVELS; i++) {
        struct relief_level *level = &writer->levels[i];
        uint64_t key = relief_key(i, (column >> i) / RELIEF_BLOCK_SIDE, (row >> i) / RELIEF_BLOCK_SIDE);
        if (level->is_open && level->key == key) {
            continue;
        }
        if (!flush(writer, level, error)) {
            return false;
        }
        level->is_open = true;
        level->key = key;
        for (int cell = 0; cell < RELIEF_BLOCK_SIDE * RELIEF_BLOCK_SIDE; cell++) {
            level->block.cells[cell / RELIEF_BLOCK_SIDE][cell % RELIEF_BLOCK_SIDE] = no_terrain;
        }
    }
    return true;
}

/* Takes in the samples on or just beyond the cell's edges, since the ground inside depends on them. */
static struct relief_cell measure_cell(const struct mosaic *mosaic, int x, int y)
{
    const int cells = RELIEF_CELLS_PER_TILE;
    int first_column = x * (mosaic->columns - 1) / cells,
        last_column = ((x + 1) * (mosaic->columns - 1) + cells - 1) / cells;
    int first_row = y * (mosaic->rows - 1) / cells,
        last_row = ((y + 1) * (mosaic->rows - 1) + cells - 1) / cells;
    struct relief_cell cell = no_terrain;
    for (int row = first_row; row <= last_row; row++) {
        for (int column = first_column; column <= last_column; column++) {
            float elevation_m = mosaic->elevations_m[row * mosaic->columns + column];
            merge(&cell, (struct relief_cell){elevation_m, elevation_m});
        }
    }
    return cell;
}

/* Outwards to eighths of a metre, which compress well. */
static struct relief_cell rounded(struct relief_cell cell)
{
    return (struct relief_cell){floorf(cell.low_m * 8) / 8, ceilf(cell.high_m * 8) / 8};
}

bool relief_writer_add(struct relief_writer *writer, const struct mosaic *mosaic, struct relief_cell *range,
                       struct aligate_error *error)
{
    uint32_t first_column = mosaic->tile_column * RELIEF_CELLS_PER_TILE,
             first_row = mosaic->tile_row * RELIEF_CELLS_PER_TILE;
    if (!open_blocks(writer, first_column, first_row, error)) {
        return false;
    }
    *range = no_terrain;
    for (uint32_t y = 0; y < RELIEF_CELLS_PER_TILE; y++) {
        for (uint32_t x = 0; x < RELIEF_CELLS_PER_TILE; x++) {
            struct relief_cell cell = rounded(measure_cell(mosaic, (int)x, (int)y));
            merge(range, cell);
            for (int i = 0; i < RELIEF_LEVELS; i++) {
                uint32_t column = ((first_column + x) >> i) % RELIEF_BLOCK_SIDE,
                         row = ((first_row + y) >> i) % RELIEF_BLOCK_SIDE;
                merge(&writer->levels[i].block.cells[row][column], cell);
            }
        }
    }
    return true;
}

bool relief_writer_finish(struct relief_writer *writer, struct aligate_error *error)
{
    for (int i = 0; i < RELIEF_LEVELS; i++) {
        if (!flush(writer, &writer->levels[i], error)) {
            return false;
        }
    }
    return true;
}
