/* An E2 profile from YAML (docs/e2.md). */
#ifndef GATEWAY_CONFIG_E2_PROFILE_H
#define GATEWAY_CONFIG_E2_PROFILE_H

#include "gateway/config/yaml_file.h"

#include <aligate/e2_profile.h>

/* node is NULL for the default; a name, from named_profiles (which may be NULL) or else built in; the path of
 * a profile file, from the folder of node's own file; or a mapping of settings with an optional base, which
 * is again any of these. Fails, naming file and line, on an unknown name or key, a bad value, bases that form
 * a loop, or a profile that aligate_e2_profile_check refuses. */
bool e2_profile_read(const struct yaml_node *node, const struct yaml_node *named_profiles,
                     struct aligate_e2_profile *profile, struct aligate_error *error);

/* For a command's option: NULL for the default, a built-in name, or a file. Fails as above. */
bool e2_profile_load(const char *name_or_path, struct aligate_e2_profile *profile,
                     struct aligate_error *error);

#endif
