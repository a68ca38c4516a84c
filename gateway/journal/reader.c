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
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define TAIL_START ",\"received\":"

struct reading {
    struct journal_reader *reader;
    const char *name;
    uint64_t line_number;
    char since[64]; /* How a line of the first second wanted starts. */
    size_t since_length;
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

/* The length of the `,"name":null` at the start of text, or 0. Within a string a quote would be escaped. */
static size_t null_member_length(const char *text, size_t length)
{
    if (!starts_with(text, length, ",\"")) {
        return 0;
    }
    size_t at = 2;
    while (at < length && ((text[at] >= 'a' && text[at] <= 'z') || text[at] == '_')) {
        at++;
    }
    return at > 2 && starts_with(text + at, length - at, "\":null") ? at + strlen("\":null") : 0;
}

/* Most of jansson's time would go on what a report never looks at. Returns the new length. */
static size_t shorten(char *line, size_t length)
{
    const char *tail = memmem(line, length, TAIL_START, strlen(TAIL_START));
    /* A second start would be a line glued onto a torn one. */
    if (!tail || line[length - 1] != '}' ||
        memmem(tail, length - (size_t)(tail - line), JOURNAL_LINE_START, strlen(JOURNAL_LINE_START))) {
        return length;
    }
    char *out = line;
    for (const char *at = line; at < tail;) {
        size_t skipped = *at == ',' ? null_member_length(at, (size_t)(tail - at)) : 0;
        at += skipped;
        if (!skipped) {
            *out++ = *at++;
        }
    }
    *out++ = '}';
    return (size_t)(out - line);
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
    length = is_as_written && reading->reader->is_brief ? shorten(line, length) : length;
    json_t *call = json_loadb(line, length, JSON_ALLOW_NUL, &problem);
    if (!call && (is_finished || (line[0] != '{' && line[0] != '\0'))) {
        note_bad_line(reading, problem.text);
    }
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
    char *buffer = malloc(BUFFER_BYTES);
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
