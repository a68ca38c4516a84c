#include "gateway/daemon/console_feed.h"

#include "gateway/daemon/alarms.h"
#include "gateway/daemon/status.h"

static struct daemon *daemon_of(struct console *console)
{
    return CONTAINER_OF(console, struct daemon, console);
}

static json_t *summary(struct console *console)
{
    net_tell_time(&daemon_of(console)->net);
    return status_summary_to_json(daemon_of(console));
}

static json_t *component(struct console *console, size_t index)
{
    return status_component_to_json(daemon_of(console)->net.core->components[index]);
}

static void on_log(struct console *console, enum log_level level, const char *text)
{
    log_write(&daemon_of(console)->log, level, "console: %s", text);
}

void console_feed_init(struct daemon *daemon)
{
    console_init(&daemon->console, &daemon->loop,
                 (struct console_host){summary, component, on_log, alarm_names});
    daemon->calls.console = &daemon->console;
}
