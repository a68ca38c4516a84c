#include "gateway/core/e2_stream.h"

#include <string.h>

enum aligate_e2_framing e2_stream_next(struct e2_stream *stream, const struct aligate_e2_profile *profile,
                                       struct byte_span *input, struct byte_span *frame,
                                       struct aligate_error *error)
{
    if (input->length == 0) {
        return ALIGATE_E2_NEED_MORE;
    }
    size_t held = stream->length;
    *frame = *input;
    if (held > 0) {
        size_t added =
            input->length < sizeof stream->held - held ? input->length : sizeof stream->held - held;
        memcpy(stream->held + held, input->bytes, added);
        *frame = (struct byte_span){stream->held, held + added};
    }
    size_t frame_length;
    enum aligate_e2_framing framing =
        aligate_e2_frame(profile, frame->bytes, frame->length, &frame_length, error);
    if (framing == ALIGATE_E2_WHOLE) {
        frame->length = frame_length;
    }
    stream->length = framing == ALIGATE_E2_NEED_MORE ? frame->length : 0;
    if (held == 0) {
        memcpy(stream->held, frame->bytes, stream->length);
    }
    input->bytes += frame->length - held;
    input->length -= frame->length - held;
    return framing;
}
