/* The findings on a plain map of the layers themselves, as SVG. */
#include "gateway/site/audit/results.h"

#define WIDTH 880.0
#define MAX_HEIGHT 640.0
#define MIN_HEIGHT 200.0
#define MARGIN 16.0
#define LEGEND_HEIGHT 34.0
/* These keep the page of a large county to a few megabytes. */
#define MAX_SHAPES_OF_A_KIND 60000
#define MAX_MARKS_OF_A_CHECK 300

static const char *const subject_classes[SUBJECT_COUNT] = {"bad", "s1", "s3", "s2"};

struct map {
    struct audit *audit;
    FILE *svg;
    struct xy middle;
    double pixels_per_m, height;
};

static struct extent widen(struct extent box, struct extent more)
{
    return (struct extent){{fmin(box.low.x, more.low.x), fmin(box.low.y, more.low.y)},
                           {fmax(box.high.x, more.high.x), fmax(box.high.y, more.high.y)}};
}

/* The zones and roads frame it, if there are any, so that one stray site does not shrink the county to a dot.
 */
static struct extent frame(const struct audit *audit)
{
    struct extent all = {NOWHERE, NOWHERE}, framing = all;
    EACH (const struct feature *, feature, &audit->features) {
        enum layer_kind kind = (*feature)->layer->kind;
        if ((*feature)->shape) {
            struct extent box = extent_of((*feature)->shape);
            all = widen(all, box);
            framing = kind == LAYER_SITES || kind == LAYER_JURISDICTIONS ? framing : widen(framing, box);
        }
    }
    return isnan(framing.low.x) ? all : framing;
}

static struct xy on_page(const struct map *map, struct xy at)
{
    return (struct xy){WIDTH / 2 + (at.x - map->middle.x) * map->pixels_per_m,
                       map->height / 2 - (at.y - map->middle.y) * map->pixels_per_m};
}

static void trace_line(const struct map *map, const GEOSGeometry *line)
{
    const GEOSCoordSequence *points = GEOSGeom_getCoordSeq(line);
    unsigned count = 0;
    GEOSCoordSeq_getSize(points, &count);
    struct xy last = NOWHERE, at;
    for (unsigned i = 0; i < count; i++) {
        GEOSCoordSeq_getXY(points, i, &at.x, &at.y);
        at = on_page(map, at);
        if (i == 0 || i + 1 == count || xy_distance_m(last, at) >= 1) {
            fprintf(map->svg, "%c%.1f %.1f%s", i ? ' ' : 'M', at.x, at.y, count == 1 ? "h0" : "");
            last = at;
        }
    }
}

static void trace(const struct map *map, const GEOSGeometry *shape)
{
    for (int i = 0; i < part_count(shape); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN(shape, i);
        bool is_polygon = GEOSGeomTypeId(part) == GEOS_POLYGON;
        trace_line(map, is_polygon ? GEOSGetExteriorRing(part) : part);
        for (int hole = 0; is_polygon && hole < GEOSGetNumInteriorRings(part); hole++) {
            trace_line(map, GEOSGetInteriorRingN(part, hole));
        }
    }
}

static void draw_layers(const struct map *map, enum layer_kind kind, const char *style)
{
    size_t count = 0, drawn = 0;
    EACH (const struct layer *, layer, &map->audit->layers) {
        count += (*layer)->kind == kind ? (*layer)->count : 0;
    }
    size_t step = 1 + count / MAX_SHAPES_OF_A_KIND;
    if (kind == LAYER_SITES && step > 1) {
        return;
    }
    fprintf(map->svg, "<path stroke-linecap=\"round\" %s d=\"", style);
    EACH (const struct feature *, feature, &map->audit->features) {
        if ((*feature)->layer->kind == kind && (*feature)->shape && drawn++ % step == 0) {
            trace(map, (*feature)->shape);
        }
    }
    fputs("\"/>\n", map->svg);
}

/* Returns whether it is on the map. */
static bool draw_finding(const struct map *map, const struct finding *finding)
{
    struct xy at = on_page(map, finding->at);
    if (!(at.x >= 0 && at.x <= WIDTH && at.y >= 0 && at.y <= map->height)) {
        return false;
    }
    fprintf(map->svg, "<g class=\"%s\"><title>%s: ", subject_classes[checks[finding->check].subject],
            checks[finding->check].name);
    report_escape(map->svg, finding->message);
    fputs("</title>", map->svg);
    int dimension = finding->shape ? GEOSGeom_getDimensions(finding->shape) : 0;
    /* A fault in a zone's attributes would colour half the county. */
    bool is_whole_zone =
        finding->check == ZONE_ATTRIBUTE || finding->check == ZONE_AGENCY || finding->check == ZONE_ESN;
    if (dimension > 0 && !is_whole_zone) {
        fputs(dimension == 1 ? "<path class=\"line\" d=\""
                             : "<path class=\"line\" style=\"fill:var(--tone);stroke-width:1\" "
                               "fill-opacity=\".2\" fill-rule=\"evenodd\" d=\"",
              map->svg);
        trace(map, finding->shape);
        fputs("\"/>", map->svg);
    }
    fprintf(map->svg, "<circle class=\"fill\" cx=\"%.1f\" cy=\"%.1f\" r=\"4.5\" stroke=\"#fff\"/></g>\n",
            at.x, at.y);
    return true;
}

static void draw_legend(const struct map *map)
{
    double y = map->height + LEGEND_HEIGHT / 2;
    fprintf(map->svg, "<rect y=\"%.0f\" width=\"%.0f\" height=\"%.0f\" fill=\"#f4f6f9\"/>", map->height,
            WIDTH, LEGEND_HEIGHT);
    for (int i = 0; i < SUBJECT_COUNT; i++) {
        fprintf(
            map->svg,
            "<circle class=\"fill %s\" cx=\"%d\" cy=\"%.0f\" r=\"5\"/><text x=\"%d\" y=\"%.0f\">%s</text>",
            subject_classes[i], 20 + 80 * i, y, 30 + 80 * i, y + 4, subject_names[i]);
    }
    double bar_m = pow(10, floor(log10(WIDTH / 4 / map->pixels_per_m))),
           start = WIDTH - MARGIN - bar_m * map->pixels_per_m;
    fprintf(map->svg,
            "<path d=\"M%.1f %.0fH%.0f\" stroke=\"#1b2430\" stroke-width=\"3\"/>"
            "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"end\">%g %s</text>\n",
            start, y, WIDTH - MARGIN, start - 8, y + 4, bar_m < 1000 ? bar_m : bar_m / 1000,
            bar_m < 1000 ? "m" : "km");
}

/* Zones first, so that their areas do not cover the marks of sites and roads. */
static size_t draw_findings(const struct map *map)
{
    size_t seen[CHECK_COUNT] = {0}, drawn = 0;
    for (int pass = 0; pass < 2; pass++) {
        EACH (const struct finding, finding, &map->audit->findings) {
            size_t step = 1 + map->audit->counts[finding->check] / MAX_MARKS_OF_A_CHECK;
            if ((checks[finding->check].subject == SUBJECT_ZONES) == (pass == 0) &&
                seen[finding->check]++ % step == 0) {
                drawn += draw_finding(map, finding);
            }
        }
    }
    return drawn;
}

void results_draw_map(struct audit *audit, struct report *report)
{
    struct extent box = frame(audit);
    FILE *svg =
        isnan(box.low.x) ? NULL : report_figure(report, "Findings, with north up. Point at one to read it.");
    if (!svg) {
        return;
    }
    double width_m = fmax(box.high.x - box.low.x, 50), height_m = fmax(box.high.y - box.low.y, 50);
    struct map map = {audit,
                      svg,
                      {(box.low.x + box.high.x) / 2, (box.low.y + box.high.y) / 2},
                      fmin((WIDTH - 2 * MARGIN) / width_m, (MAX_HEIGHT - 2 * MARGIN) / height_m),
                      0};
    map.height = fmax(MIN_HEIGHT, round(height_m * map.pixels_per_m + 2 * MARGIN));
    fprintf(svg, "<svg viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"Map of the findings\">\n", WIDTH,
            map.height + LEGEND_HEIGHT);
    draw_layers(&map, LAYER_BOUNDARY, "fill=\"#f7f9fb\" fill-rule=\"evenodd\" stroke=\"#556170\"");
    draw_layers(&map, LAYER_BUILDINGS, "fill=\"#d5dbe3\" stroke=\"#b9c2cd\" stroke-width=\".4\"");
    draw_layers(&map, LAYER_ROADS,
                audit->roads.count > 5000 ? "fill=\"none\" stroke=\"#b9c2cd\" stroke-width=\".4\""
                                          : "fill=\"none\" stroke=\"#9aa5b1\"");
    draw_layers(&map, LAYER_SITES, "stroke=\"#b9c2cd\" stroke-width=\"2\"");
    draw_layers(&map, LAYER_ZONES, "fill=\"none\" stroke=\"#1f5fa8\" stroke-width=\".9\"");
    size_t drawn = draw_findings(&map);
    draw_legend(&map);
    fprintf(svg, "<text x=\"380\" y=\"%.0f\">%zu of %zu findings shown</text></svg>\n",
            map.height + LEGEND_HEIGHT / 2 + 4, drawn, audit->findings.count);
}
