/* The envelope of ANSI TCAP (T1.114), with no knowledge of E2's parameters. */
#ifndef CODECS_E2_TCAP_H
#define CODECS_E2_TCAP_H

#include "codecs/e2/ber.h"

enum {
    TCAP_UNIDIRECTIONAL = 0xe1,
    TCAP_QUERY = 0xe2,
    TCAP_QUERY_WITHOUT_PERMISSION = 0xe3,
    TCAP_RESPONSE = 0xe4,
    TCAP_CONVERSATION = 0xe5,
    TCAP_CONVERSATION_WITHOUT_PERMISSION = 0xe6,
    TCAP_ABORT = 0xf6,

    TCAP_TRANSACTION_ID = 0xc7,
    TCAP_DIALOGUE = 0xf9,
    TCAP_COMPONENTS = 0xe8,
    TCAP_ABORT_CAUSE = 0xd7,
    TCAP_USER_ABORT = 0xd8,

    TCAP_INVOKE = 0xe9,
    TCAP_RESULT = 0xea,
    TCAP_ERROR = 0xeb,
    TCAP_REJECT = 0xec,
    TCAP_INVOKE_NOT_LAST = 0xed,
    TCAP_RESULT_NOT_LAST = 0xee,

    TCAP_COMPONENT_IDS = 0xcf,
    TCAP_NATIONAL_OPERATION = 0xd0,
    TCAP_PRIVATE_OPERATION = 0xd1,
    TCAP_NATIONAL_ERROR = 0xd3,
    TCAP_PRIVATE_ERROR = 0xd4,
    TCAP_PROBLEM = 0xd5,
    TCAP_PARAMETER_SEQUENCE = 0x30,
    TCAP_NATIONAL_PARAMETER_SEQUENCE = 0xf0,
    TCAP_PARAMETER_SET = 0xf2,
};

/* An element that is absent has tag 0 and no contents. */
struct tcap_package {
    struct ber_element package, components, component, parameters;
    struct ber_element code; /* The operation, error, problem or abort cause. */
    bool has_transaction_id;
    uint32_t transaction_id;
    int invoke_id; /* -1 if there is none. */
};

bool tcap_is_package(uint32_t tag);
/* Whether such a package carries a transaction id that its receiver chose. */
bool tcap_is_answer(uint32_t tag);
bool tcap_is_result(uint32_t tag);
/* own_tag is accepted besides TCAP's three. */
bool tcap_is_parameters(uint32_t tag, uint32_t own_tag);

/* Reads the package that fills reader. Of several components it takes the first result, or else the first.
 * Fails on bad BER down to the parameters' own header, a missing transaction id or component, or octets after
 * the package. package then keeps what was read. */
bool tcap_read(struct ber_reader reader, uint32_t parameters_tag, struct tcap_package *package,
               struct aligate_error *error);

#endif
