#include "gateway/playback/live.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    MILLION = 1000000,
    LONGEST_POLL_MS = 60000,
    /* Closing with bytes unread would reset the link, and the peer could lose the last message. */
    LINGER_US = MILLION / 2,
};

static int64_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * MILLION + now.tv_nsec / 1000;
}

int64_t live_elapsed_us(const struct live_link *link)
{
    return now_us() - link->opened_us;
}

/* False at the deadline. It looks once even if that has passed. */
static bool await_input(int socket, int64_t deadline_us)
{
    struct pollfd watched = {.fd = socket, .events = POLLIN};
    do {
        int64_t left_ms = (deadline_us - now_us()) / 1000 + (deadline_us > now_us());
        if (poll(&watched, 1,
                 left_ms < 0                 ? 0
                 : left_ms < LONGEST_POLL_MS ? (int)left_ms
                                             : LONGEST_POLL_MS) > 0) {
            return true;
        }
    } while (now_us() < deadline_us);
    return false;
}

static int64_t idle_deadline_us(const struct live_link *link)
{
    return link->idle_us ? now_us() + link->idle_us : PLAYER_NEVER;
}

void live_send(void *context, const uint8_t *bytes, size_t length)
{
    struct live_link *link = context;
    for (size_t at = 0; at < length && !link->send_problem;) {
        ssize_t count = send(link->socket, bytes + at, length - at, MSG_NOSIGNAL);
        if (count >= 0) {
            at += (size_t)count;
        } else if (errno != EINTR) {
            link->send_problem = errno == EAGAIN ? ETIMEDOUT : errno;
        }
    }
}

/* An accepted socket inherits the options. */
static int open_socket(const struct live_link *link, struct aligate_error *error)
{
    struct sockaddr_storage address;
    if (!address_resolve(&link->address, &address, error)) {
        return -1;
    }
    const int on = 1;
    const struct timeval limit = {link->timeout_us / MILLION, link->timeout_us % MILLION};
    struct sockaddr *generic = (struct sockaddr *)&address;
    socklen_t size = sizeof address;
    int opened = socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (opened < 0 || setsockopt(opened, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit) != 0 ||
        setsockopt(opened, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        setsockopt(opened, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        (link->listens
             ? bind(opened, generic, size) || listen(opened, 4) || getsockname(opened, generic, &size)
             : connect(opened, generic, size))) {
        aligate_fail(error, "cannot %s: %s", link->listens ? "listen" : "connect",
                     strerror(errno == EINPROGRESS ? ETIMEDOUT : errno));
        if (opened >= 0) {
            close(opened);
        }
        return -1;
    }
    if (link->listens) {
        char text[ADDRESS_TEXT_SIZE];
        address_format(&address, text);
        printf("listening on %s\n", text);
        fflush(stdout);
    }
    return opened;
}

enum ending {
    GOES_ON,
    PEER_LEFT,
    FAILED,
};

static enum ending receive(struct live_link *link, struct player *player, struct aligate_error *error)
{
    uint8_t bytes[4096];
    ssize_t count = recv(link->socket, bytes, sizeof bytes, 0);
    if (count <= 0) {
        aligate_fail(error, "the link ended before the capture did: %s",
                     count == 0 ? "the peer closed it" : strerror(errno));
        return PEER_LEFT;
    }
    return player_receive(player, now_us(), bytes, (size_t)count, error) ? GOES_ON : FAILED;
}

static enum ending take_turn(struct live_link *link, struct player *player, struct aligate_error *error)
{
    int64_t due_us = player_step(player, now_us());
    if (link->send_problem) {
        aligate_fail(error, "cannot send: %s", strerror(link->send_problem));
        return PEER_LEFT;
    }
    if (player_is_done(player)) {
        return GOES_ON;
    }
    if (await_input(link->socket, due_us == PLAYER_NEVER ? idle_deadline_us(link) : due_us)) {
        return receive(link, player, error);
    }
    if (due_us == PLAYER_NEVER) {
        aligate_fail(error, "the peer fell silent, with %zu calls not asked for", player->unplayed);
        return FAILED;
    }
    return GOES_ON;
}

/* GOES_ON once the script has been played. */
static enum ending play_to_peer(struct live_link *link, struct player *player, struct aligate_error *error)
{
    link->send_problem = 0;
    link->opened_us = link->opened_us ? link->opened_us : now_us();
    player_connect(player, now_us());
    enum ending ending = GOES_ON;
    while (ending == GOES_ON && !player_is_done(player)) {
        ending = take_turn(link, player, error);
    }
    int64_t last_us = now_us() + LINGER_US;
    while (ending == GOES_ON && now_us() < last_us && await_input(link->socket, last_us) &&
           receive(link, player, NULL) == GOES_ON) {
        player_step(player, now_us());
    }
    close(link->socket);
    return ending;
}

static bool serve(struct live_link *link, int listener, struct player *player, struct aligate_error *error)
{
    enum ending ending;
    do {
        if (!await_input(listener, idle_deadline_us(link))) {
            return aligate_fail(error, "no peer connected in time");
        }
        link->socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
        if (link->socket < 0) {
            return aligate_fail(error, "cannot accept: %s", strerror(errno));
        }
        ending = play_to_peer(link, player, error);
    } while (ending == PEER_LEFT && player->unplayed > 0);
    return ending == GOES_ON;
}

bool live_play(struct live_link *link, struct player *player, struct aligate_error *error)
{
    int opened = open_socket(link, error);
    if (opened < 0) {
        return false;
    }
    if (!link->listens) {
        link->socket = opened;
        return play_to_peer(link, player, error) == GOES_ON;
    }
    bool done = serve(link, opened, player, error);
    close(opened);
    return done;
}
