#include "gateway/cli/screen_print.h"
#include "gateway/net/address.h"
#include "gateway/net/tls_session.h"
#include "gateway/util/command.h"
#include "gateway/util/parse.h"

#include <aligate/ali.h>

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define CLOSED_EARLY "the host closed the link before it answered"

enum {
    DEFAULT_TIMEOUT_MS = 35 * 1000, /* A fresh fix can take 30 s. */
    MAX_TIMEOUT_MS = 3600 * 1000,
};

struct exchange {
    struct aligate_bid bid;
    struct aligate_ali_options options;
    int64_t timeout_ms, deadline_ms;
    bool ruler, raw;

    bool wants_tls;
    struct tls_files identity, trust;
    struct tls_config tls;
    struct tls_session *session;

    int socket;
    int send_problem; /* An errno value. */
    bool is_bid_sent;
    bool acknowledged, answered;
    struct aligate_frame_reader reader;
    struct aligate_frame answer; /* Points into reader. */
};

static int64_t monotonic_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* False at the deadline. */
static bool wait_for(const struct exchange *exchange, short events)
{
    struct pollfd watched = {.fd = exchange->socket, .events = events};
    for (int64_t left_ms; (left_ms = exchange->deadline_ms - monotonic_ms()) > 0;) {
        if (poll(&watched, 1, (int)left_ms) > 0) {
            return true;
        }
    }
    return false;
}

/* Returns 0 or an errno value. */
static int open_link(struct exchange *exchange, const struct sockaddr_storage *address)
{
    exchange->socket = socket(address->ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (exchange->socket < 0 ||
        (connect(exchange->socket, (const struct sockaddr *)address, sizeof *address) != 0 &&
         errno != EINPROGRESS)) {
        return errno;
    }
    int problem = ETIMEDOUT;
    socklen_t size = sizeof problem;
    if (wait_for(exchange, POLLOUT) &&
        getsockopt(exchange->socket, SOL_SOCKET, SO_ERROR, &problem, &size) != 0) {
        return errno;
    }
    return problem;
}

static void send_bytes(void *context, const uint8_t *bytes, size_t length)
{
    struct exchange *exchange = context;
    while (length > 0 && exchange->send_problem == 0) {
        ssize_t sent = send(exchange->socket, bytes, length, MSG_NOSIGNAL);
        if (sent >= 0) {
            bytes += sent;
            length -= (size_t)sent;
        } else if (errno != EAGAIN) {
            exchange->send_problem = errno;
        } else if (!wait_for(exchange, POLLOUT)) {
            exchange->send_problem = ETIMEDOUT;
        }
    }
}

static bool send_bid(struct exchange *exchange, struct aligate_error *error)
{
    uint8_t bytes[ALIGATE_BID_MAX];
    size_t length = aligate_bid_encode(&exchange->bid, bytes);
    exchange->is_bid_sent = true;
    if (exchange->session) {
        /* A host that has refused our certificate has also said why, and that is still to be read. */
        return tls_session_write(exchange->session, bytes, length) ||
               aligate_fail(error, "%s", tls_session_problem(exchange->session));
    }
    send_bytes(exchange, bytes, length);
    return exchange->send_problem == 0 ||
           aligate_fail(error, "cannot send the bid: %s", strerror(exchange->send_problem));
}

static bool connect_to(struct exchange *exchange, const struct host_port *host, struct aligate_error *error)
{
    struct sockaddr_storage address;
    if (!address_resolve(host, &address, error)) {
        return false;
    }
    exchange->deadline_ms = monotonic_ms() + exchange->timeout_ms;
    int problem = open_link(exchange, &address);
    return problem == 0 || aligate_fail(error, "cannot connect: %s", strerror(problem));
}

static void take_frame(struct exchange *exchange, const struct aligate_frame *frame)
{
    const struct aligate_ali_options *options = &exchange->options;
    if (frame->type == options->type_broadcast || frame->type == options->type_out_of_service ||
        frame->type == options->heartbeat) {
        command_message("skipped a message of type %c, which answers no bid", frame->type);
    } else if (frame->position != exchange->bid.position) {
        command_message("skipped an answer that is not for position %d", exchange->bid.position);
    } else {
        exchange->answer = *frame;
        exchange->answered = true;
    }
}

static bool take_bytes(struct exchange *exchange, const uint8_t *bytes, size_t length,
                       struct aligate_error *error)
{
    for (size_t at = 0; at < length && !exchange->answered;) {
        struct aligate_frame_event event;
        at += aligate_frame_read(&exchange->reader, &exchange->options, bytes + at, length - at, &event);
        if (event.kind == ALIGATE_FRAME_NAK) {
            return aligate_fail(error, "the host refused the bid (NAK)");
        }
        exchange->acknowledged |= event.kind == ALIGATE_FRAME_ACK;
        if (event.kind == ALIGATE_FRAME_BAD) {
            command_message("skipped a bad frame: %s", event.problem);
        } else if (event.kind == ALIGATE_FRAME_GOOD) {
            take_frame(exchange, &event.frame);
        }
    }
    return true;
}

static bool decrypt(struct exchange *exchange, const uint8_t *bytes, size_t length,
                    struct aligate_error *error)
{
    uint8_t data[TLS_RECORD_BYTES];
    bool is_good = true;
    tls_session_feed(exchange->session, bytes, length);
    while (is_good && !exchange->answered) {
        switch (tls_session_next(exchange->session, data, &length)) {
        case TLS_ESTABLISHED:
            is_good = send_bid(exchange, error);
            break;
        case TLS_DATA:
            is_good = take_bytes(exchange, data, length, error);
            break;
        case TLS_NEEDS_INPUT:
            return true;
        case TLS_ENDED:
            return aligate_fail(error, CLOSED_EARLY);
        case TLS_FAILED:
            return aligate_fail(error, "%s", tls_session_problem(exchange->session));
        }
    }
    return is_good;
}

static bool start_tls(struct exchange *exchange, const char *host, struct aligate_error *error)
{
    if (!tls_files_load(&exchange->identity, error) || !tls_files_load(&exchange->trust, error)) {
        return false;
    }
    exchange->tls.identity = &exchange->identity;
    exchange->tls.trust = &exchange->trust;
    exchange->session = tls_session_create(&exchange->tls, host, send_bytes, exchange);
    return exchange->session || aligate_fail(error, "cannot set TLS up for that name");
}

static void close_link(struct exchange *exchange)
{
    if (exchange->session && exchange->answered) {
        tls_session_end(exchange->session);
    }
    tls_session_free(exchange->session);
    tls_files_release(&exchange->identity);
    tls_files_release(&exchange->trust);
    if (exchange->socket >= 0) {
        close(exchange->socket);
    }
}

static bool await_answer(struct exchange *exchange, struct aligate_error *error)
{
    while (!exchange->answered) {
        if (!wait_for(exchange, POLLIN)) {
            if (!exchange->is_bid_sent) {
                return aligate_fail(error, "TLS: the handshake timed out");
            }
            return aligate_fail(error, "no answer within %g s; the bid was %s",
                                (double)exchange->timeout_ms / 1000,
                                exchange->acknowledged ? "acknowledged" : "not acknowledged");
        }
        uint8_t bytes[1024];
        ssize_t length = recv(exchange->socket, bytes, sizeof bytes, 0);
        if (length == 0 || (length < 0 && errno != EAGAIN && errno != EINTR)) {
            return aligate_fail(error, CLOSED_EARLY);
        }
        if (length > 0 &&
            !(exchange->session ? decrypt : take_bytes)(exchange, bytes, (size_t)length, error)) {
            return false;
        }
    }
    return true;
}

static void print_answer(const struct exchange *exchange)
{
    if (exchange->raw) {
        uint8_t bytes[ALIGATE_FRAME_MAX];
        fwrite(bytes, 1, aligate_frame_encode(&exchange->answer, &exchange->options, bytes), stdout);
    } else {
        screen_print(stdout, exchange->answer.text, exchange->answer.length, exchange->ruler);
    }
}

/* Takes a number as people write it, such as (212) 555-0150. */
static bool parse_key(const char *text, struct aligate_bid *bid)
{
    size_t count = 0;
    for (; *text; text++) {
        if (*text >= '0' && *text <= '9' && count + 1 < sizeof bid->key) {
            bid->key[count++] = *text;
        } else if (!strchr("()-. ", *text)) {
            return false;
        }
    }
    return count + 1 == sizeof bid->key;
}

static bool parse_two_digits(const char *option, const char *text, int *number)
{
    int64_t value = 1;
    if (text && !parse_integer(text, 0, 99, &value)) {
        command_usage_error("--%s is a whole number from 0 to 99, not '%s'", option, text);
        return false;
    }
    *number = (int)value;
    return true;
}

static bool parse_timeout(const char *text, int64_t *timeout_ms)
{
    double seconds;
    *timeout_ms = DEFAULT_TIMEOUT_MS;
    if (text && parse_number(text, &seconds)) {
        *timeout_ms = seconds > 0 && seconds * 1000 <= MAX_TIMEOUT_MS ? (int64_t)(seconds * 1000) : 0;
    } else if (text && !parse_duration(text, timeout_ms)) {
        return false;
    }
    return *timeout_ms > 0 && *timeout_ms <= MAX_TIMEOUT_MS;
}

static int bid_and_print(struct exchange *exchange, const char *address_text)
{
    struct host_port host;
    struct aligate_error error;
    if (!host_port_parse(address_text, &host, &error)) {
        return command_usage_error("%s", error.message);
    }
    bool answered = (!exchange->wants_tls || start_tls(exchange, host.host, &error)) &&
                    connect_to(exchange, &host, &error) &&
                    (exchange->session ? decrypt(exchange, NULL, 0, &error) : send_bid(exchange, &error)) &&
                    await_answer(exchange, &error);
    close_link(exchange);
    if (!answered) {
        aligate_fail_within(&error, "%s", address_text);
        return command_failure(&error);
    }
    print_answer(exchange);
    return EXIT_DONE;
}

static int run(int argc, char **argv)
{
    struct exchange exchange = {.options = aligate_ali_defaults, .trust.is_trust = true, .socket = -1};
    const char *position = NULL, *trunk = NULL, *timeout = NULL, *operands[2];
    const struct command_option options[] = {
        {"position", .text = &position},
        {"trunk", .text = &trunk},
        {"timeout", .text = &timeout},
        {"ruler", .flag = &exchange.ruler},
        {"raw", .flag = &exchange.raw},
        {"tls", .flag = &exchange.wants_tls},
        {"ca", .text = &exchange.trust.path},
        {"certificate", .text = &exchange.identity.path},
        {"key", .text = &exchange.identity.key_path},
        {"server-name", .text = &exchange.tls.server_name},
        {0},
    };
    if (!command_parse(argc, argv, options, (const char *const[]){"HOST:PORT", "KEY", NULL}, operands) ||
        !parse_two_digits("position", position, &exchange.bid.position) ||
        !parse_two_digits("trunk", trunk, &exchange.bid.trunk)) {
        return EXIT_USAGE;
    }
    if (!parse_key(operands[1], &exchange.bid)) {
        return command_usage_error("KEY is ten digits, not '%s'", operands[1]);
    }
    if (!parse_timeout(timeout, &exchange.timeout_ms)) {
        return command_usage_error("--timeout is a time from 1ms to 1h, such as 20s, not '%s'", timeout);
    }
    if (exchange.raw && exchange.ruler) {
        return command_usage_error("give --raw or --ruler, not both");
    }
    if (exchange.identity.key_path && !exchange.identity.path) {
        return command_usage_error("--key needs its --certificate");
    }
    exchange.identity.key_path =
        exchange.identity.key_path ? exchange.identity.key_path : exchange.identity.path;
    exchange.wants_tls |= exchange.trust.path || exchange.identity.path || exchange.tls.server_name;
    return bid_and_print(&exchange, operands[0]);
}

const struct command bid_command = {
    .name = "bid",
    .summary = "Ask for a key's location as a PSAP does, and print the screen",
    .help = "Usage: aligate bid [OPTIONS] HOST:PORT KEY\n"
            "\n"
            "Sends one bid for the ten-digit KEY over an ALI link (docs/ali-link.md) and prints the answer.\n"
            "Exits 0 on any answer, NO RECORD FOUND included, and 1 if none came.\n"
            "\n"
            "  --position N     The call taker's position, 0 to 99 (default 1)\n"
            "  --trunk N        The trunk, 0 to 99 (default 1)\n"
            "  --timeout TIME   How long to wait, such as 20s or 500ms (default 35s)\n"
            "  --ruler          Number the rows and columns\n"
            "  --raw            Write the answer's bytes from STX to ETX, for 'aligate decode --layout'\n"
            "\n"
            "TLS (docs/access.md); any of these turns it on:\n"
            "  --tls                Check the host's certificate against the system's CAs\n"
            "  --ca FILE            Or against these\n"
            "  --server-name NAME   The name that its certificate must have (default HOST)\n"
            "  --certificate FILE   A client certificate\n"
            "  --key FILE           Its private key (default: in the certificate's file)\n"
            "\n"
            "Example:\n"
            "  aligate bid 127.0.0.1:7001 2125550150\n",
    .run = run,
};
