#include "gateway/daemon/site_age.h"

#include "gateway/config/reader.h"

#include <inttypes.h>

bool site_is_fresh(const struct site *site, const struct config *config, int64_t now_ms,
                   struct aligate_error *error)
{
    if (!site || config->site_max_age_ms == 0) {
        return true;
    }
    int64_t age_ms = now_ms - site_info(site)->data_date_ms;
    return age_ms <= config->site_max_age_ms ||
           aligate_fail(error,
                        "%s: the site pack is stale: its data is %" PRId64 " days old, past site-max-age",
                        config->site_path, age_ms / DAYS_MS(1));
}
