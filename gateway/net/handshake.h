/* TLS connections that are not yet links. The core hears of a listener's peer only once it has proved itself,
 * so that strangers take none of max-connections. */
#ifndef GATEWAY_NET_HANDSHAKE_H
#define GATEWAY_NET_HANDSHAKE_H

#include "gateway/net/connection.h"

/* For a connection that has its link, or else its accepting_port. */
void handshake_begin(struct connection *connection);
/* Makes the connection's session, or fails the connection. */
bool handshake_create_session(struct connection *connection);
/* Opens the link, or closes the connection. */
void handshake_finish(struct connection *connection);
/* Harmless for a connection that is in no handshake. */
void handshake_forget(struct connection *connection);

void handshakes_expire(struct net *net);
void handshakes_abandon(struct net *net, const struct port *port);

#endif
