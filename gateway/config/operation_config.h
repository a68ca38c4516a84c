/* The settings of the journal, the control socket and the alarms (docs/journal.md, docs/operation.md). */
#ifndef GATEWAY_CONFIG_OPERATION_CONFIG_H
#define GATEWAY_CONFIG_OPERATION_CONFIG_H

#include "gateway/config/yaml_file.h"

#define MAX_FAILED_BIDS_THRESHOLD 1000

struct config_reader;

struct rotation_config {
    const char *path; /* NULL if it is off. */
    int64_t max_file_bytes;
    int64_t max_files; /* Besides the one being written. */
    int64_t keep_ms;   /* 0: for ever. */
};

struct operation_config {
    struct rotation_config journal, capture;
    bool is_capture_enabled;  /* Otherwise it waits to be switched on. */
    const char *control_path; /* NULL if it is off. */
    int64_t control_timeout_ms;
    int64_t alarm_failed_bids, alarm_window_ms;
};

/* node is NULL, a path, "off", or a mapping, which may also have the keys of `more` unless that is NULL. */
bool rotation_config_read(struct config_reader *reader, const struct yaml_node *node,
                          const struct yaml_setting *more, struct rotation_config *rotation);
/* Reads `journal`, `capture`, `control` and `alarms` from the top level. */
bool operation_config_read(struct config_reader *reader, const struct yaml_node *root);

/* The path that `journal` or `control` gives, as written, whatever else is wrong. NULL if there is none. */
const char *operation_config_path(const struct yaml_node *node);

#endif
