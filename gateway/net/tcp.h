/* Listening for, and making, TCP connections. */
#ifndef GATEWAY_NET_TCP_H
#define GATEWAY_NET_TCP_H

#include "gateway/net/connection.h"

bool tcp_listen(struct net *net, struct port *port, struct aligate_error *error);
void tcp_unlisten(struct port *port);
bool tcp_is_allowed(const struct endpoint *endpoint, const struct network *peer);

/* A name is looked up off the loop. */
bool tcp_connect(struct net *net, struct link *link, struct aligate_error *error);
void tcp_abandon_lookup(struct connection *connection);

#endif
