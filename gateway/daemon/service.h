/* What the daemon tells systemd. Without NOTIFY_SOCKET each does nothing. */
#ifndef GATEWAY_DAEMON_SERVICE_H
#define GATEWAY_DAEMON_SERVICE_H

#include <uv.h>

void service_ready(void);
void service_reloading(void);
void service_stopping(void);
/* The line that `systemctl status` shows. */
void service_describe(size_t alarm_count, const char *first_alarm);
/* The timer runs on the loop, so that a loop that hangs is restarted. */
void service_start_watchdog(uv_timer_t *timer);

#endif
