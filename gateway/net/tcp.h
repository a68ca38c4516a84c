/* Listening for, and making, TCP connections. */
#ifndef GATEWAY_NET_TCP_H
#define GATEWAY_NET_TCP_H

#include "gateway/net/connection.h"

bool tcp_listen(struct net *net, struct port *port, struct aligate_error *error);
void tcp_unlisten(struct port *port);
/* Has the core make a link for an accepted connection, or closes it. */
bool tcp_accept_link(struct port *port, struct connection *connection);
/* Why the endpoint's present settings do not admit a connection that is through, or NULL. */
const char *tcp_objection(struct connection *connection, const struct endpoint *endpoint);
/* The host whose name TLS checks, or NULL for a listener. */
const char *tcp_checked_host(const struct endpoint *endpoint);
size_t tcp_descriptor_limit(void);

/* A name is looked up off the loop. */
bool tcp_connect(struct net *net, struct link *link, struct aligate_error *error);
void tcp_abandon_lookup(struct connection *connection);

/* Returns 0 or libuv's error. text gets the address, with the port that was picked for port 0. */
int tcp_bind_and_listen(uv_tcp_t *tcp, const struct host_port *wanted, uv_connection_cb on_peer,
                        char text[ADDRESS_TEXT_SIZE]);

#endif
