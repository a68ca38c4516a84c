#include "gateway/daemon/daemon.h"

#include "gateway/config/records_config.h"
#include "gateway/daemon/site_age.h"
#include "gateway/util/parse.h"
#include "gateway/vertical/site.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#define DAY_MS (24 * 3600 * 1000)

static struct daemon *daemon_of(void *net)
{
    return CONTAINER_OF(net, struct daemon, net);
}

static void on_log(void *net, enum log_level level, const char *text)
{
    log_write(&daemon_of(net)->log, level, "%s", text);
}

static enum record_lookup on_find_record(void *net, const char *path, const char *key,
                                         struct stored_record *stored)
{
    return record_shelf_find(&daemon_of(net)->records, path, key, stored);
}

static void on_store_news(struct record_shelf *shelf, bool is_fault, const char *text)
{
    log_write(&CONTAINER_OF(shelf, struct daemon, records)->log, is_fault ? LOG_LEVEL_ERROR : LOG_LEVEL_INFO,
              "record store: %s", text);
}

static void open_record_stores(struct daemon *daemon)
{
    for (size_t i = 0; i < daemon->config->component_count; i++) {
        const struct records_source_config *source = records_source_config_of(daemon->config->components[i]);
        if (source) {
            record_shelf_want(&daemon->records, source->store_path);
        }
    }
    record_shelf_close_unwanted(&daemon->records);
}

static void warn_of_site(uv_timer_t *timer)
{
    struct daemon *daemon = CONTAINER_OF(timer, struct daemon, daily);
    struct aligate_error age;
    net_tell_time(&daemon->net);
    net_warn_of_certificates(&daemon->net);
    if (daemon->config->site_path && !daemon->site) {
        log_write(&daemon->log, LOG_LEVEL_ERROR, "serving without height and floor: %s",
                  daemon->site_error.message);
    } else if (!site_is_fresh(daemon->site, daemon->config, daemon->net.core->wall_ms, &age)) {
        log_write(&daemon->log, LOG_LEVEL_WARNING, "%s", age.message);
    }
}

/* A bad pack costs only the extra rows, so it stops nothing; but it never replaces a good one. */
static bool load(struct daemon *daemon, struct aligate_error *error)
{
    struct config *config = config_load(daemon->config_path, error);
    if (!config) {
        return false;
    }
    struct site *site = config->site_path ? site_open(config->site_path, error) : NULL;
    struct aligate_error site_error = config->site_path && !site ? *error : (struct aligate_error){0};
    net_tell_time(&daemon->net);
    if ((config->site_path && !site && daemon->site) ||
        (daemon->config &&
         !tls_config_check_dates(config, daemon->config, daemon->net.core->wall_ms, error)) ||
        !core_configure(daemon->net.core, config, site, error)) {
        site_close(site);
        config_free(config);
        return false;
    }
    site_close(daemon->site);
    config_free(daemon->config);
    daemon->site = site;
    daemon->site_error = site_error;
    daemon->config = config;
    open_record_stores(daemon);
    net_review_peers(&daemon->net);
    uv_timer_start(&daemon->daily, warn_of_site, DAY_MS, DAY_MS);
    warn_of_site(&daemon->daily);
    return true;
}

bool daemon_reload(struct daemon *daemon, struct aligate_error *error)
{
    if (!load(daemon, error)) {
        log_write(&daemon->log, LOG_LEVEL_ERROR, "reload refused, the old config keeps serving: %s",
                  error->message);
        return false;
    }
    log_write(&daemon->log, LOG_LEVEL_INFO, "reloaded");
    return true;
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct daemon *daemon = handle->data;
    struct aligate_error error;
    if (number == SIGHUP) {
        daemon_reload(daemon, &error);
        return;
    }
    log_write(&daemon->log, LOG_LEVEL_INFO, "stopping, with %zu bids to answer",
              daemon->net.core->call_count);
    net_tell_time(&daemon->net);
    core_stop(daemon->net.core);
}

static void on_stopped(struct net *net)
{
    struct daemon *daemon = daemon_of(net);
    uv_close((uv_handle_t *)&daemon->daily, NULL);
    for (size_t i = 0; i < COUNT_OF(daemon->signals); i++) {
        uv_close((uv_handle_t *)&daemon->signals[i], NULL);
    }
}

static void prepare_process(struct daemon *daemon)
{
    static const int numbers[COUNT_OF(daemon->signals)] = {SIGTERM, SIGINT, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uv_signal_init(&daemon->loop, &daemon->signals[i]);
        daemon->signals[i].data = daemon;
        uv_signal_start(&daemon->signals[i], on_signal, numbers[i]);
    }
    signal(SIGPIPE, SIG_IGN);
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static bool check_listeners(const struct core *core, struct aligate_error *error)
{
    for (size_t i = 0; i < core->config->component_count; i++) {
        for (size_t j = 0; j < core->components[i]->port_count; j++) {
            const struct port *port = core->components[i]->ports[j];
            if (port->endpoint->kind == ENDPOINT_LISTEN && !port->is_listening) {
                return yaml_fail(port->endpoint->node, error, "%s: %s", port->endpoint->text, port->problem);
            }
        }
    }
    return true;
}

static bool serve(struct daemon *daemon, struct aligate_error *error)
{
    if (!net_start(&daemon->net, &daemon->loop,
                   (struct core_host){.find_record = on_find_record, .log = on_log}, on_stopped)) {
        return aligate_fail(error, "out of memory");
    }
    uv_timer_init(&daemon->loop, &daemon->daily);
    prepare_process(daemon);
    bool started = load(daemon, error) && check_listeners(daemon->net.core, error);
    if (started) {
        log_write(&daemon->log, LOG_LEVEL_INFO, "ready");
    } else {
        core_stop(daemon->net.core);
    }
    uv_run(&daemon->loop, UV_RUN_DEFAULT);
    core_destroy(daemon->net.core);
    record_shelf_close_unwanted(&daemon->records);
    site_close(daemon->site);
    config_free(daemon->config);
    return started;
}

bool daemon_run(const char *config_path, struct aligate_error *error)
{
    struct daemon *daemon = calloc(1, sizeof *daemon);
    int status = daemon ? uv_loop_init(&daemon->loop) : UV_ENOMEM;
    bool served = false;
    if (status == 0) {
        daemon->config_path = config_path;
        daemon->records.tell = on_store_news;
        served = serve(daemon, error);
        uv_loop_close(&daemon->loop);
    } else {
        aligate_fail(error, "cannot start: %s", uv_strerror(status));
    }
    free(daemon);
    return served;
}
