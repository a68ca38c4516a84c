#include "gateway/config/serial_config.h"

#include "gateway/config/reader.h"

#include <stdlib.h>

bool serial_config_read(struct config_reader *reader, const struct yaml_node *node,
                        struct serial_config *serial)
{
    static const char *const speeds[] = {"1200",  "1800",  "2400",  "4800",   "9600",
                                         "19200", "38400", "57600", "115200", NULL};
    static const char *const parities[] = {"none", "even", "odd", "mark", "space", NULL};
    const char *device = node->text;
    int speed = 0, parity = PARITY_NONE;
    *serial = (struct serial_config){.data_bits = 8, .stop_bits = 1, .max_backlog_ms = SECONDS_MS(30)};
    const struct yaml_setting settings[] = {
        {"device", .text = &device, .required = true},
        {"speed", .choice = &speed, .words = speeds},
        {"data-bits", .integer = &serial->data_bits, .low = 7, .high = 8},
        {"parity", .choice = &parity, .words = parities},
        {"stop-bits", .integer = &serial->stop_bits, .low = 1, .high = 2},
        {"max-backlog", .duration_ms = &serial->max_backlog_ms, .low = SECONDS_MS(1), .high = MINUTES_MS(5)},
        {0},
    };
    if (node->kind != YAML_TEXT && !yaml_read(node, settings, reader->error)) {
        return false;
    }
    if (!device[0]) {
        return yaml_fail(node, reader->error, "'serial' needs a device, such as /dev/ttyS0");
    }
    serial->bits_per_s = strtol(speeds[speed], NULL, 10);
    serial->parity = (enum parity)parity;
    serial->device = reader_path(reader, device);
    return serial->device != NULL;
}

int64_t serial_character_bits(const struct serial_config *serial)
{
    return 1 + serial->data_bits + (serial->parity != PARITY_NONE) + serial->stop_bits;
}
