/* Standard input for GDAL, whose drivers seek and reopen. */
#ifndef GATEWAY_SITE_STANDARD_INPUT_H
#define GATEWAY_SITE_STANDARD_INPUT_H

#include <aligate/error.h>

/* Returns path, or for "-" the name of a copy of standard input in GDAL's memory, which lasts until exit.
 * NULL, with the cause, if standard input is empty, unreadable or too long. */
const char *standard_input_resolve(const char *path, struct aligate_error *error);

#endif
