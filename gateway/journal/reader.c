#include "gateway/journal/reader.h"

#include "gateway/journal/entry.h"
#include "gateway/util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* Also the longest line. */
#define BUFFER_BYTES ((size_t)1 << 20)
/* As a script writes it that has filtered a journal with Python. */
#define SPACED_LINE_START "{\"version\": 1, \"time\": "
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

struct reading {
    struct journal_reader *reader;
    const char *name;
    uint64_t line_number;
    char since[64]; /* How a line of the first second wanted starts. */
    size_t since_length;
    char *copy;
    struct aligate_error *error;
};

const char *journal_text(const json_t *call, const char *name)
{
    const char *text = json_string_value(json_object_get(call, name));
    return text ? text : "";
}

bool journal_parse_time(const char *text, int64_t *time_ms)
{
    struct tm parts = {0};
    const char *at = strptime(text, "%Y-%m-%d", &parts);
    at = at && (*at == 'T' || *at == ' ') ? strptime(at + 1, "%H:%M", &parts) : at;
    at = at && *at == ':' ? strptime(at + 1, "%S", &parts) : at;
    if (!at) {
        return false;
    }
    int day = parts.tm_mday;
    *time_ms = (int64_t)timegm(&parts) * 1000;
    if (*at == '.') {
        for (int worth_ms = 100; *++at >= '0' && *at <= '9'; worth_ms /= 10) {
            *time_ms += (*at - '0') * worth_ms;
        }
    }
    return day == parts.tm_mday && at[*at == 'Z'] == '\0';
}

static bool starts_with(const char *text, size_t length, const char *start)
{
    return length >= strlen(start) && memcmp(text, start, strlen(start)) == 0;
}

/* Where the member that starts at `at` ends: at a comma, or the line's closing brace. NULL if it does not. */
static const char *member_end(const char *at, const char *end)
{
    for (size_t depth = 0; at < end; at++) {
        if (*at == '"') {
            for (at++; at < end && *at != '"'; at++) {
                at += *at == '\\' && at + 1 < end;
            }
            if (end - at < 2 || !strchr(":,]}", at[1])) {
                return NULL;
            }
        } else if (depth == 0 && (*at == ',' || *at == '}')) {
            return at;
        } else {
            depth += *at == '{' || *at == '[';
            depth -= *at == '}' || *at == ']';
        }
    }
    return NULL;
}

static bool is_wanted(const char *const *names, const char *member, size_t length)
{
    size_t spaces = length > 0 && member[0] == ' ';
    member += spaces;
    length -= spaces;
    if (length < 4 || member[0] != '"' || memcmp(member + length - 4, "null", 4) == 0) {
        return false;
    }
    for (; *names; names++) {
        size_t name_length = (*names)[0] == member[1] ? strlen(*names) : length;
        if (name_length + 2 < length && member[name_length + 1] == '"' &&
            memcmp(member + 1, *names, name_length) == 0) {
            return true;
        }
    }
    return false;
}

/* Most of jansson's time would go on members that nobody looks at, so it is given a copy without them.
 * Returns the copy's length, or 0 for a line that is not one whole object. */
static size_t copy_wanted(const char *const *names, const char *line, size_t length, char *copy)
{
    const char *at = line, *end = line + length;
    char *out = copy;
    for (size_t count = 0; *at != '}'; count++) {
        const char *next = member_end(at + 1, end);
        if (!next) {
            return 0;
        }
        /* The first two are the version and the time. */
        if (count < 2 || is_wanted(names, at + 1, (size_t)(next - at - 1))) {
            out = mempcpy(out, at, (size_t)(next - at));
        }
        at = next;
    }
    *out++ = '}';
    return at + 1 == end ? (size_t)(out - copy) : 0;
}

static void note_bad_line(struct reading *reading, const char *cause)
{
    if (reading->reader->bad_line_count++ == 0) {
        aligate_fail(&reading->reader->first_bad_line, "%s:%" PRIu64 ": %s", reading->name,
                     reading->line_number, cause);
    }
}

static bool offer(struct reading *reading, json_t *call)
{
    struct journal_reader *reader = reading->reader;
    json_int_t version = json_integer_value(json_object_get(call, "version"));
    int64_t time_ms;
    if (version > JOURNAL_VERSION) {
        return aligate_fail(reading->error,
                            "%s:%" PRIu64 ": format version %lld is newer than this program, which reads up "
                            "to version %d; upgrade aligate",
                            reading->name, reading->line_number, version, JOURNAL_VERSION);
    }
    if (version < 1 || !journal_parse_time(journal_text(call, "time"), &time_ms)) {
        note_bad_line(reading, "not a journal line: it needs 'version' and 'time'");
    } else if (time_ms >= reader->since_ms) {
        reader->is_stopped = !reader->visit(reader->context, call, time_ms);
    }
    return true;
}

static bool read_line(struct reading *reading, char *line, size_t length, bool is_finished)
{
    size_t mark_length = starts_with(line, length, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
    line += mark_length;
    length -= mark_length;
    while (length > 0 && (line[length - 1] == '\r' || line[length - 1] == ' ')) {
        length--;
    }
    bool is_as_written = is_finished && starts_with(line, length, JOURNAL_LINE_START);
    if (length == 0 || (is_as_written && length > reading->since_length &&
                        memcmp(line, reading->since, reading->since_length) < 0)) {
        return true;
    }
    json_error_t problem;
    bool is_regular = is_as_written || (is_finished && starts_with(line, length, SPACED_LINE_START));
    const char *const *names = is_regular ? reading->reader->members : NULL;
    size_t copy_length = names ? copy_wanted(names, line, length, reading->copy) : 0;
    json_t *call = json_loadb(copy_length ? reading->copy : line, copy_length ? copy_length : length,
                              JSON_ALLOW_NUL, &problem);
    if (!call && (is_finished || (line[0] != '{' && line[0] != '\0') ||
                  json_error_code(&problem) == json_error_end_of_input_expected)) {
        note_bad_line(reading, problem.text);
    }
    reading->reader->line = line;
    reading->reader->line_length = length;
    reading->reader->line_number = reading->line_number;
    bool is_good = !call || offer(reading, call);
    json_decref(call);
    return is_good;
}

static bool read_lines(struct reading *reading, int descriptor, char *buffer)
{
    size_t held = 0;
    for (bool is_overlong = false; !reading->reader->is_stopped;) {
        ssize_t count = read(descriptor, buffer + held, BUFFER_BYTES - held);
        if (count <= 0) {
            return count == 0 ? is_overlong || read_line(reading, buffer, held, false)
                              : aligate_fail(reading->error, "%s: %s", reading->name, strerror(errno));
        }
        char *line = buffer, *end = buffer + held + count, *newline;
        if (reading->line_number == 1 && file_wide_encoding(&(struct file_contents){line, (size_t)count})) {
            return aligate_fail(reading->error, "%s: it was saved as UTF-16; save it as UTF-8",
                                reading->name);
        }
        while (!reading->reader->is_stopped && (newline = memchr(line, '\n', (size_t)(end - line)))) {
            if (!is_overlong && !read_line(reading, line, (size_t)(newline - line), true)) {
                return false;
            }
            is_overlong = false;
            reading->line_number++;
            line = newline + 1;
        }
        held = (size_t)(end - line) % BUFFER_BYTES;
        if ((size_t)(end - line) == BUFFER_BYTES && !is_overlong) {
            is_overlong = true;
            note_bad_line(reading, "the line is longer than 1 MiB");
        }
        memmove(buffer, line, held);
    }
    return true;
}

static bool read_descriptor(struct journal_reader *reader, int descriptor, const char *path,
                            struct aligate_error *error)
{
    struct reading reading = {reader, file_display_name(path), .line_number = 1, .error = error};
    if (reader->since_ms > 0) {
        char *end =
            json_put_time(JSON_PUT(reading.since, JOURNAL_LINE_START), reader->since_ms / 1000 * 1000);
        reading.since_length = (size_t)(end - reading.since) - strlen("Z\"");
    }
    char *buffer = malloc(2 * BUFFER_BYTES);
    reading.copy = buffer ? buffer + BUFFER_BYTES : NULL;
    bool is_read = buffer ? read_lines(&reading, descriptor, buffer) : aligate_fail(error, "out of memory");
    free(buffer);
    return is_read;
}

bool journal_read_file(struct journal_reader *reader, const char *path, struct aligate_error *error)
{
    if (strcmp(path, "-") == 0) {
        return read_descriptor(reader, STDIN_FILENO, path, error);
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return aligate_fail(error, "%s: %s", path, strerror(errno));
    }
    bool is_read = read_descriptor(reader, descriptor, path, error);
    close(descriptor);
    return is_read;
}

static bool read_rotated(struct journal_reader *reader, const glob_t *files, const struct stat *live,
                         struct aligate_error *error)
{
    for (size_t i = 0; i < files->gl_pathc; i++) {
        struct stat status;
        if (stat(files->gl_pathv[i], &status) != 0 || (status.st_mtime + 2) * 1000 < reader->since_ms) {
            continue;
        }
        /* The live file was rotated after it was opened. It is read last, and what follows it is too new. */
        if (status.st_ino == live->st_ino) {
            break;
        }
        if (!journal_read_file(reader, files->gl_pathv[i], error) && access(files->gl_pathv[i], F_OK) == 0) {
            return false;
        }
    }
    return true;
}

bool journal_read(struct journal_reader *reader, const char *path, struct aligate_error *error)
{
    struct stat live = {0};
    if (stat(path, &live) == 0 && !S_ISREG(live.st_mode)) {
        return aligate_fail(error, "%s: not a regular file", path);
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 ? errno != ENOENT : fstat(descriptor, &live) != 0) {
        return aligate_fail(error, "%s: %s", path, strerror(errno));
    }
    glob_t files;
    bool is_read = rotated_files_list(path, &files, error) && read_rotated(reader, &files, &live, error);
    if (descriptor >= 0) {
        is_read = is_read && read_descriptor(reader, descriptor, path, error);
        close(descriptor);
    } else if (files.gl_pathc == 0) {
        is_read = aligate_fail(error, "%s: %s", path, strerror(ENOENT));
    }
    globfree(&files);
    return is_read;
}
