/* What a source may do to PSAPs besides answering their bids. */
#ifndef GATEWAY_CORE_PSAP_H
#define GATEWAY_CORE_PSAP_H

#include "gateway/core/call.h"

/* Sends the frame on every link of each PSAP that has keys steered to the source. addressed is the call whose
 * borrowed position number the frame bears, or NULL: that call's link sees its own number. */
void psaps_broadcast(const struct component *source, const struct aligate_frame *frame,
                     const struct call *addressed);

#endif
