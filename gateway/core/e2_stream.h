/* Whole E2 frames from bytes that arrive split and joined anywhere. */
#ifndef GATEWAY_CORE_E2_STREAM_H
#define GATEWAY_CORE_E2_STREAM_H

#include <aligate/e2.h>

struct byte_span {
    const uint8_t *bytes;
    size_t length;
};

/* Zeroed, it is empty. */
struct e2_stream {
    size_t length;
    uint8_t held[ALIGATE_E2_MAX_FRAME];
};

/* Takes bytes from the front of input. For WHOLE, frame is the frame; for NOT_E2, it is what was refused.
 * Either lasts until the next call. NEED_MORE means that input is used up. */
enum aligate_e2_framing e2_stream_next(struct e2_stream *stream, const struct aligate_e2_profile *profile,
                                       struct byte_span *input, struct byte_span *frame,
                                       struct aligate_error *error);

#endif
