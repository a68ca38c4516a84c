#include "gateway/daemon/service.h"

#include <aligate/record.h>

#include <inttypes.h>
#include <string.h>
#include <systemd/sd-daemon.h>

void service_ready(void)
{
    sd_notify(0, "READY=1");
}

void service_reloading(void)
{
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, uv_hrtime() / 1000);
}

void service_stopping(void)
{
    sd_notify(0, "STOPPING=1");
}

void service_describe(size_t alarm_count, const char *first_alarm)
{
    char clean[256];
    if (alarm_count == 0) {
        sd_notify(0, "STATUS=Serving, with no alarm");
        return;
    }
    aligate_text_set(clean, sizeof clean, first_alarm, strlen(first_alarm));
    sd_notifyf(0, "STATUS=Alarm 1 of %zu: %s", alarm_count, clean);
}

static void on_watchdog(uv_timer_t *timer)
{
    (void)timer;
    sd_notify(0, "WATCHDOG=1");
}

void service_start_watchdog(uv_timer_t *timer)
{
    uint64_t limit_us;
    if (sd_watchdog_enabled(0, &limit_us) > 0) {
        uv_timer_start(timer, on_watchdog, 0, limit_us / 3000 + 1);
    }
}
