/* The settings of a serial port (docs/serial.md). */
#ifndef GATEWAY_CONFIG_SERIAL_CONFIG_H
#define GATEWAY_CONFIG_SERIAL_CONFIG_H

#include "gateway/config/yaml_file.h"

struct config_reader;

enum parity {
    PARITY_NONE,
    PARITY_EVEN,
    PARITY_ODD,
    PARITY_MARK,
    PARITY_SPACE,
};

struct serial_config {
    const char *device;
    int64_t bits_per_s, data_bits, stop_bits;
    enum parity parity;
    int64_t max_backlog_ms; /* Of the line's time. */
};

/* node is a device's path, or a mapping of settings. The device need not exist yet. */
bool serial_config_read(struct config_reader *reader, const struct yaml_node *node,
                        struct serial_config *serial);

/* With the start, parity and stop bits. */
int64_t serial_character_bits(const struct serial_config *serial);

#endif
