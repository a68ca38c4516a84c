#include <aligate/mlp.h>

#include "codecs/xml/civic.h"
#include "codecs/xml/cover.h"
#include "codecs/xml/method.h"

#include <aligate/pidf.h>

#include <math.h>
#include <stdlib.h>
#include <strings.h>

/* The widest of the FCC's Phase II bounds. MLP 3.1 names no method, so only its size tells a fix from a cell.
 */
#define PHASE_2_RADIUS_M 300
#define MAX_FLOOR_NUMBER 999

static const struct {
    int first, last;
    enum aligate_outcome outcome;
} results[] = {
    {0, 0, ALIGATE_OUTCOME_NOT_AVAILABLE}, /* OK, where a position should have been. */
    {1, 2, ALIGATE_OUTCOME_SYSTEM_FAILURE},   {3, 3, ALIGATE_OUTCOME_UNAUTHORIZED},
    {4, 4, ALIGATE_OUTCOME_UNKNOWN_KEY},      {5, 5, ALIGATE_OUTCOME_INACTIVE},
    {6, 6, ALIGATE_OUTCOME_NOT_AVAILABLE},    {7, 7, ALIGATE_OUTCOME_CARRIER_TIMEOUT},
    {101, 102, ALIGATE_OUTCOME_CARRIER_BUSY}, {103, 103, ALIGATE_OUTCOME_UNSUPPORTED},
    {104, 104, ALIGATE_OUTCOME_REJECTED},     {105, 106, ALIGATE_OUTCOME_MALFORMED_REQUEST},
    {107, 109, ALIGATE_OUTCOME_UNSUPPORTED},  {110, 111, ALIGATE_OUTCOME_UNEXPECTED_DATA},
    {112, 113, ALIGATE_OUTCOME_UNSUPPORTED},  {201, 201, ALIGATE_OUTCOME_NOT_AVAILABLE},
    {202, 202, ALIGATE_OUTCOME_REFUSED},      {203, 203, ALIGATE_OUTCOME_CARRIER_BUSY},
    {204, 204, ALIGATE_OUTCOME_NOT_ALLOWED},  {207, 207, ALIGATE_OUTCOME_SYSTEM_FAILURE},
    {208, 208, ALIGATE_OUTCOME_HANDED_OFF},
};

/* MLP has no namespace, but some servers give it one. */
static const xmlNode *child(const xmlNode *parent, const char *name)
{
    return xml_child(parent, NS_ANY, name);
}

static bool read_result(const xmlNode *holder, struct aligate_record *record, struct aligate_error *error)
{
    const xmlNode *result = child(holder, "result");
    if (!result) {
        return xml_fail(error, holder, "<%.40s> has neither a position nor a result",
                        (const char *)holder->name);
    }
    char id[16], named[32];
    double number = xml_parse_number(XML_ATTRIBUTE(result, "resid", id));
    snprintf(named, sizeof named, "MLP %s", id);
    XML_SET(record->error_code, named);
    record->outcome = ALIGATE_OUTCOME_UNKNOWN_RESULT;
    for (size_t i = 0; i < XML_COUNT(results); i++) {
        if (number >= results[i].first && number <= results[i].last) {
            record->outcome = results[i].outcome;
        }
    }
    return true;
}

static double radius_of(const xmlNode *area)
{
    static const char *const names[] = {"radius", "semiMajor", "semiMinor", "outRadius", "inRadius"};
    if ((child(area, "semiMinor") && !child(area, "semiMajor")) ||
        (child(area, "inRadius") && !child(area, "outRadius"))) {
        return NAN; /* The lesser length alone would understate it. */
    }
    char unit[32];
    double radius_m = 0;
    XML_TEXT(child(area, "distanceUnit"), unit);
    for (size_t i = 0; i < XML_COUNT(names); i++) {
        const xmlNode *node = child(area, names[i]);
        double length_m = node ? xml_length_m(xml_number(node), unit) : 0;
        if (!(length_m >= 0)) {
            return NAN;
        }
        radius_m = fmax(radius_m, length_m);
    }
    return radius_m;
}

static bool check_system(const xmlNode *area, struct aligate_error *error)
{
    char name[96];
    XML_ATTRIBUTE(area, "srsName", name);
    return !name[0] || strstr(name, "4326") || strstr(name, "4979") ||
           xml_fail(error, area, "the coordinate system %s is not WGS84", name);
}

static bool read_coord(const xmlNode *coord, struct spot *spot, struct aligate_error *error)
{
    char x[48], y[48];
    struct angle first = xml_parse_angle(XML_TEXT(child(coord, "X"), x));
    struct angle second = xml_parse_angle(XML_TEXT(child(coord, "Y"), y));
    if (!spot_from_angles(first, second, spot)) {
        return xml_fail(error, coord, "X \"%s\" and Y \"%s\" are not latitude and longitude", x, y);
    }
    spot->altitude_m = xml_altitude_m(xml_number(child(coord, "Z")));
    return true;
}

static bool is_first_coord(const xmlNode *coord)
{
    do {
        coord = coord->prev;
    } while (coord && !xml_is(coord, NS_ANY, "coord"));
    return !coord;
}

/* spots has room for three a coord, since a Box names only two of its corners. Returns how many, or 0. */
static size_t read_spots(const xmlNode *shape, struct spot *spots, struct aligate_error *error)
{
    size_t count = 0;
    for (const xmlNode *coord = NULL; (coord = xml_find(shape, coord, NS_ANY, "coord"));) {
        bool is_first = is_first_coord(coord);
        const xmlNode *area = coord->parent;
        if ((is_first && !check_system(area, error)) || !read_coord(coord, &spots[count], error)) {
            return 0;
        }
        spots[count++].radius_m = is_first ? radius_of(area) : 0;
        if (!is_first && xml_is(area, NS_ANY, "Box")) {
            spots[count] = (struct spot){spots[count - 2].lat, spots[count - 1].lon, NAN, 0};
            spots[count + 1] = (struct spot){spots[count - 1].lat, spots[count - 2].lon, NAN, 0};
            count += 2;
        }
    }
    return count;
}

static bool read_shape(const xmlNode *shape, struct aligate_position *position, struct aligate_error *error)
{
    size_t coord_count = 0;
    for (const xmlNode *coord = NULL; (coord = xml_find(shape, coord, NS_ANY, "coord"));) {
        coord_count++;
    }
    if (coord_count == 0) {
        return xml_fail(error, shape, "<shape> has no <coord>");
    }
    struct spot *spots = calloc(3 * coord_count, sizeof *spots);
    if (!spots) {
        return aligate_fail(error, "out of memory");
    }
    const xmlNode *area = child(shape, NULL);
    size_t count = check_system(area, error) ? read_spots(shape, spots, error) : 0;
    if (count > 0) {
        cover_spots(spots, count, xml_is(area, NS_ANY, "Polygon") && !child(area, "innerBoundaryIs"),
                    position);
    }
    free(spots);
    return count > 0;
}

static void read_vertical(const xmlNode *data, struct aligate_position *position)
{
    const xmlNode *uncertainty = child(data, "alt_unc") ? child(data, "alt_unc") : child(data, "alt_acc");
    double uncertainty_m = xml_length_m(xml_number(uncertainty), "");
    if (child(data, "alt")) {
        position->altitude_m = xml_altitude_m(xml_number(child(data, "alt")));
    }
    position->z_uncertainty_m = uncertainty_m > 0 && !isnan(position->altitude_m) ? uncertainty_m : NAN;
}

/* floor_number counts from 0 at the ground. As a bare number, American crews would read it a floor too low.
 */
static void read_floor(const xmlNode *pos, struct aligate_record *record)
{
    double number = xml_number(xml_find(pos, NULL, NS_ANY, "floor_number"));
    if (record->carrier_floor[0] || !(fabs(number) <= MAX_FLOOR_NUMBER)) {
        return;
    }
    char label[sizeof record->carrier_floor];
    snprintf(label, sizeof label, "GND%+g", number);
    XML_SET(record->carrier_floor, number == 0 ? "GND" : label);
}

static const char *class_without_method(const xmlNode *area, const struct aligate_position *position,
                                        const struct aligate_mlp_request *request)
{
    if (area && request && request->default_class[0]) {
        return request->default_class;
    }
    /* However small it is, an arc is drawn round an antenna, and its origin is not the caller. */
    if (xml_is(area, NS_ANY, "CircularArcArea")) {
        return "WPH1";
    }
    unsigned radius_m = request && request->phase_2_radius_m ? request->phase_2_radius_m : PHASE_2_RADIUS_M;
    return !isnan(position->z_uncertainty_m) || position->uncertainty_m <= radius_m ? "WPH2" : "WRLS";
}

static void read_class(const xmlNode *pos, const xmlNode *area, const struct aligate_mlp_request *request,
                       struct aligate_record *record)
{
    const char *class = method_class(XML_ATTRIBUTE(pos, "pos_method", record->method), NULL, area != NULL);
    if (!class[0]) {
        class = class_without_method(area, &record->position, request);
    }
    XML_SET(record->class_of_service, class);
    record->cell_sector = strcasecmp(class, "WPH1") == 0;
}

static bool read_data(const xmlNode *pos, const xmlNode *data, const struct aligate_mlp_request *request,
                      struct aligate_record *record, struct aligate_error *error)
{
    char time[32], offset[16];
    const xmlNode *shape = child(data, "shape"), *area = child(shape, NULL), *when = child(data, "time");
    record->fix_time_ms = xml_parse_mlp_time(XML_TEXT(when, time), XML_ATTRIBUTE(when, "utc_off", offset));
    civic_read(xml_find(pos, NULL, NS_ANY, "civicloc"), record);
    read_floor(pos, record);
    if (shape) {
        struct aligate_position position = record->position;
        if (!read_shape(shape, &position, error)) {
            return false;
        }
        read_vertical(data, &position);
        position.confidence = xml_percentage(child(data, "lev_conf"));
        cover_store(&position, record);
        record->is_uniform = !xml_is(area, NS_ANY, "CircularArea") &&
                             !xml_is(area, NS_ANY, "EllipticalArea") && !xml_is(area, NS_ANY, "Point");
    } else if (!aligate_has_civic(record)) {
        return xml_fail(error, data, "<pd> has no <shape>");
    }
    read_class(pos, area, request, record);
    record->outcome = ALIGATE_OUTCOME_OK;
    return true;
}

/* Whether the element holds the identifier, as text or as the same telephone number. */
static bool names(const xmlNode *node, const char *identifier)
{
    char text[64], number[24], wanted[24];
    return XML_TEXT(node, text)[0] &&
           (strcmp(text, identifier) == 0 ||
            (xml_parse_phone(text, number, sizeof number) &&
             xml_parse_phone(identifier, wanted, sizeof wanted) && strcmp(number, wanted) == 0));
}

static bool names_request(const xmlNode *node, const struct aligate_mlp_request *request)
{
    return names(node, request->msid) || names(node, request->esrk);
}

static void read_numbers(const xmlNode *pos, const struct aligate_mlp_request *request,
                         struct aligate_record *record)
{
    char text[64], type[16];
    const xmlNode *msid = child(pos, "msid");
    xml_parse_phone(XML_TEXT(child(pos, "esrk"), text), record->key, sizeof record->key);
    xml_parse_phone(XML_TEXT(child(pos, "esrd"), text), record->esrd, sizeof record->esrd);
    /* A routing key that comes back as the msid is not a number to call. */
    bool is_echo = record->key[0] ? names(msid, record->key) : request && names_request(msid, request);
    if (is_echo || xml_attribute_is(msid, "enc", "CRP")) {
        return;
    }
    if (xml_attribute_is(msid, "type", "MIN")) {
        XML_TEXT(msid, record->min);
    } else if (xml_attribute_is(msid, "type", "IMSI")) {
        XML_TEXT(msid, record->imsi);
    } else if (!XML_ATTRIBUTE(msid, "type", type)[0] || strcmp(type, "MSISDN") == 0 ||
               strcmp(type, "MDN") == 0) {
        xml_parse_phone(XML_TEXT(msid, text), record->callback, sizeof record->callback);
    }
}

static void start_record(struct aligate_record *record)
{
    aligate_record_init(record);
    record->outcome = ALIGATE_OUTCOME_UNREADABLE;
}

static bool read_pos(const xmlNode *pos, const struct aligate_mlp_request *request,
                     struct aligate_record *record, struct aligate_error *error)
{
    const xmlNode *data = child(pos, "pd"), *failure = child(pos, "poserr");
    read_numbers(pos, request, record);
    return data ? read_data(pos, data, request, record, error)
                : read_result(failure ? failure : pos, record, error);
}

/* An esrd is shared by all calls in a cell sector, so it cannot choose among positions. */
static bool is_answer_to(const xmlNode *pos, bool is_alone, const struct aligate_mlp_request *request)
{
    const xmlNode *esrk = child(pos, "esrk");
    bool was_asked_by_key = aligate_mlp_sends_esrk(request);
    if (names_request(child(pos, "msid"), request) || names_request(esrk, request) ||
        (is_alone && names_request(child(pos, "esrd"), request))) {
        /* One who asked by key must not be given the call on another. */
        return !was_asked_by_key || !esrk || names(esrk, request->esrk);
    }
    /* Asked by esrk, a server may answer with the phone's own number alone. A failure locates nobody. */
    return is_alone && !esrk && (was_asked_by_key || request->takes_any_msid || !child(pos, "pd"));
}

/* The element that holds the positions or the result. NULL on failure. */
static const xmlNode *body_of(const xmlNode *root, struct aligate_error *error)
{
    if (!xml_expect(root, ALIGATE_XML_MLP_ANSWER, error)) {
        return NULL;
    }
    const xmlNode *body = xml_is(root, NS_ANY, "svc_result") ? child(root, "eme_lia") : root;
    body = body ? body : child(root, "gem");
    if (!body) {
        xml_fail(error, root, "the MLP answer has no <eme_lia>");
    }
    return body;
}

static bool read_answer(const xmlNode *body, const struct aligate_mlp_request *request,
                        struct aligate_record *record, struct aligate_error *error)
{
    const xmlNode *first = child(body, "eme_pos");
    bool is_alone = first && !xml_sibling(first, NS_ANY, "eme_pos");
    for (const xmlNode *pos = first; pos; pos = xml_sibling(pos, NS_ANY, "eme_pos")) {
        if (!request || is_answer_to(pos, is_alone, request)) {
            return read_pos(pos, request, record, error);
        }
    }
    return first ? xml_fail(error, first, "the answer is about another phone or key than was asked for")
                 : read_result(body, record, error);
}

bool aligate_mlp_read_answer(const void *bytes, size_t length, const struct aligate_mlp_request *request,
                             struct aligate_record *record, struct aligate_error *error)
{
    start_record(record);
    const xmlNode *root = xml_parse(bytes, length, error), *body = body_of(root, error);
    bool is_read = body && read_answer(body, request, record, error);
    xml_release(root);
    return is_read;
}

bool aligate_mlp_read_each(const void *bytes, size_t length,
                           void (*take)(void *context, struct aligate_record *record, const char *problem),
                           void *context, struct aligate_error *error)
{
    const xmlNode *root = xml_parse(bytes, length, error), *body = body_of(root, error);
    const xmlNode *pos = child(body, "eme_pos");
    for (bool has_more = body != NULL; has_more; has_more = pos != NULL) {
        struct aligate_record record;
        struct aligate_error problem;
        start_record(&record);
        bool is_read = pos ? read_pos(pos, NULL, &record, &problem) : read_result(body, &record, &problem);
        take(context, &record, is_read ? NULL : problem.message);
        pos = pos ? xml_sibling(pos, NS_ANY, "eme_pos") : NULL;
    }
    xml_release(root);
    return body != NULL;
}
