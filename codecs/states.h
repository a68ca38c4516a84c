/* The postal codes of the United States' states and territories. */
#ifndef CODECS_STATES_H
#define CODECS_STATES_H

/* "NY" for "New York" or "ny". NULL for anything else. */
const char *state_postal_code(const char *name);

#endif
