/* A gateway's answers, for a person. What they hold stays text. */
#ifndef GATEWAY_CLI_STATUS_PRINT_H
#define GATEWAY_CLI_STATUS_PRINT_H

#include <jansson.h>

void status_print(const json_t *status);

/* Prints a member's text after `before`, padded to width. A missing one prints as "-". */
void print_member(const char *before, const json_t *object, const char *name, int width);
/* One line, for the member `capture` of a status. */
void status_print_capture(const json_t *capture);

#endif
