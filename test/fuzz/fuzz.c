#include "fuzz.h"

#include <locale.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAX_LAYOUTS 16
#define HANG_SECONDS 20

int LLVMFuzzerInitialize(int *argc, char ***argv);
void __sanitizer_report_error_summary(const char *text);

static struct aligate_layout *layouts[MAX_LAYOUTS + 1];
static size_t layout_count;
static locale_t utf8;

const struct aligate_screen_context fuzz_context = {.now_ms = 1797854400000, .position = 1, .trunk = 2};

/* SIGXCPU comes at the limit of CPU time and each second after it. libFuzzer takes SIGUSR1 as a request to
 * finish; an input that keeps it from doing so is a hang, which abort has it save. */
static void finish(int number)
{
    (void)number;
    static volatile sig_atomic_t seconds_over;
    if (seconds_over++ == HANG_SECONDS) {
        abort();
    }
    raise(SIGUSR1);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = finish, .sa_flags = SA_RESTART}, NULL);
    utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    REQUIRE(utf8);
    for (const char *name; (name = aligate_layout_builtin_name(layout_count)); layout_count++) {
        REQUIRE(layout_count < MAX_LAYOUTS);
        layouts[layout_count] = aligate_layout_parse(aligate_layout_builtin(name), NULL, NULL);
        REQUIRE(layouts[layout_count]);
    }
    return 0;
}

/* Through the sanitizer, since a target's own standard error is closed. */
void fuzz_fail(const char *file, int line, const char *condition)
{
    char text[1024];
    snprintf(text, sizeof text, "ERROR: %s:%d: not true: %s", file, line, condition);
    __sanitizer_report_error_summary(text);
    abort();
}

/* FNV-1a. */
uint32_t fuzz_choices(const uint8_t *bytes, size_t length)
{
    uint32_t hash = 2166136261;
    for (size_t i = 0; i < length; i++) {
        hash = (hash ^ bytes[i]) * 16777619;
    }
    return hash ^ hash >> 16;
}

void *fuzz_copy(const void *bytes, size_t length)
{
    void *copy = malloc(length ? length : 1);
    REQUIRE(copy);
    return memcpy(copy, bytes, length);
}

const char *fuzz_file(int slot, const void *bytes, size_t length)
{
    static struct {
        int descriptor;
        char path[32];
    } files[FUZZ_FILES];
    if (!files[slot].path[0]) {
        files[slot].descriptor = memfd_create("input", 0);
        snprintf(files[slot].path, sizeof files[slot].path, "/dev/fd/%d", files[slot].descriptor);
    }
    REQUIRE(pwrite(files[slot].descriptor, bytes, length, 0) == (ssize_t)length);
    REQUIRE(ftruncate(files[slot].descriptor, (off_t)length) == 0);
    return files[slot].path;
}

const struct aligate_layout *fuzz_layout(size_t index)
{
    return layouts[index];
}

const struct aligate_record *fuzz_record(void)
{
    static const struct aligate_record record = {
        .key = "2125550150",
        .callback = "2125550123",
        .class_of_service = "WPH2",
        .name = "Zo\xc3\xab Wireless",
        .house_number = "100",
        .street = "A STREET WHOSE NAME RUNS ON INTO THE NEXT ROW",
        .position = {40.81, -73.962, 15.94, 90, 22, 3.46},
        .fix_time_ms = 1797854390000,
        .height = {17.1, 4.2, 4.9},
        .floor = {.low = 1, .high = 2, .floor_count = 2, .floors = {{1, "2"}, {2, "3"}}},
    };
    return &record;
}

void require_reason(const struct aligate_error *error)
{
    REQUIRE(error->message[0] && memchr(error->message, '\0', sizeof error->message));
}

void require_text(const char *text, size_t size)
{
    REQUIRE(strnlen(text, size) < size);
    bool is_ascii = true;
    for (const uint8_t *at = (const uint8_t *)text; *at; at++) {
        REQUIRE(*at >= ' ' && *at != 0x7f && (at[0] != 0xc2 || at[1] >= 0xa0));
        is_ascii &= *at < 0x80;
    }
    if (!is_ascii) {
        locale_t previous = uselocale(utf8);
        REQUIRE(mbstowcs(NULL, text, 0) != (size_t)-1);
        uselocale(previous);
    }
}

void require_screen(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        REQUIRE((text[i] >= ' ' && text[i] <= '~') || text[i] == '\r' || text[i] == '\n');
    }
}

void require_sound_record(const struct aligate_record *record, uint32_t choices)
{
    for (size_t i = 0; i < aligate_text_field_count; i++) {
        require_text(aligate_record_text(record, &aligate_text_fields[i]), aligate_text_fields[i].size);
    }
    REQUIRE(record->outcome < ALIGATE_OUTCOME_COUNT);
    if (aligate_has_position(record)) {
        REQUIRE(fabs(record->position.lat) <= (record->swap == ALIGATE_SWAP_SUSPECTED ? 180 : 90));
        REQUIRE(fabs(record->position.lon) <= 180);
    }
    char screen[ALIGATE_SCREEN_MAX + 1];
    size_t length = aligate_screen_write(layouts[choices % layout_count], record, &fuzz_context, screen);
    REQUIRE(length > 0 && length <= ALIGATE_DEFAULT_CHARACTERS);
    require_screen(screen, length);
}
