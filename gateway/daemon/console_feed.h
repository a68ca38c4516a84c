/* Gives the console the daemon's status and log. */
#ifndef GATEWAY_DAEMON_CONSOLE_FEED_H
#define GATEWAY_DAEMON_CONSOLE_FEED_H

#include "gateway/daemon/daemon.h"

void console_feed_init(struct daemon *daemon);

#endif
