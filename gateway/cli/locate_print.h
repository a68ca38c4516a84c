/* A height and floor in words, or as a row of CSV. */
#ifndef GATEWAY_CLI_LOCATE_PRINT_H
#define GATEWAY_CLI_LOCATE_PRINT_H

#include <aligate/record.h>

#include <stdio.h>

void locate_print_text(FILE *out, const struct aligate_record *record);

void locate_print_headings(FILE *out);
/* problem says why the row could not be read, or is empty. */
void locate_print_row(FILE *out, const struct aligate_record *record, const char *problem);

#endif
