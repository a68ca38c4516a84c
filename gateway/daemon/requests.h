/* The daemon's answers on the control socket. */
#ifndef GATEWAY_DAEMON_REQUESTS_H
#define GATEWAY_DAEMON_REQUESTS_H

#include "gateway/daemon/daemon.h"

void requests_answer(struct control_client *client, const char *request);
/* Answers those who waited for the reload that has just finished. refusal is NULL if it took effect. */
void requests_report_reload(struct daemon *daemon, const struct aligate_error *refusal);

#endif
