/* `aligate replay --play`. */
#ifndef GATEWAY_CLI_REPLAY_LIVE_H
#define GATEWAY_CLI_REPLAY_LIVE_H

#include <stdbool.h>

#define REPLAY_LIVE_HELP                                                                                     \
    "To play one side against live equipment (docs/playback.md):\n"                                          \
    "  aligate replay CAPTURE --play psap|host|esme|mpc|spill (--connect | --listen) HOST:PORT\n"            \
    "  --speed FACTOR|max   1 is as recorded (the default), 10 ten times as fast\n"                          \
    "  --link N             Only the capture's Nth TCP connection\n"                                         \
    "  --timeout TIME       How long to wait for the peer, such as 20s\n"

bool replay_live_is_wanted(int argc, char **argv);
/* Takes the command's arguments, and returns its exit status. */
int replay_live(int argc, char **argv);

#endif
