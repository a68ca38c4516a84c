/* What the libFuzzer targets share (docs/testing.md). */
#ifndef TEST_FUZZ_FUZZ_H
#define TEST_FUZZ_FUZZ_H

#include <aligate/layout.h>

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* Bits from which to choose settings, so that an input stays a plain file of its kind. */
uint32_t fuzz_choices(const uint8_t *bytes, size_t length);
/* A copy with nothing after it, so that ASan sees a read past its end. The caller frees it. */
void *fuzz_copy(const void *bytes, size_t length);

#define FUZZ_FILES 2
/* The path of a file in memory that now holds these bytes. slot is below FUZZ_FILES. */
const char *fuzz_file(int slot, const void *bytes, size_t length);

/* NULL past the last built-in layout. */
const struct aligate_layout *fuzz_layout(size_t index);
extern const struct aligate_screen_context fuzz_context;
/* A wireless call with a height and a floor. */
const struct aligate_record *fuzz_record(void);

/* A refusal says why. */
void require_reason(const struct aligate_error *error);
/* Terminated within size, UTF-8, and without a control character. */
void require_text(const char *text, size_t size);
/* Printable ASCII and row ends. */
void require_screen(const char *text, size_t length);
/* Its texts are text, its position is on the earth, and it makes a sound screen in a built-in layout. */
void require_sound_record(const struct aligate_record *record, uint32_t choices);

#endif
