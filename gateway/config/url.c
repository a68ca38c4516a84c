#include "gateway/config/url.h"

#include <curl/curl.h>

#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool is_printable(const char *text)
{
    for (; *text; text++) {
        if (*text <= ' ' || *text > '~' || *text == '\\') {
            return false;
        }
    }
    return true;
}

/* Empty if the URL has no such part. */
static void copy_part(CURLU *parsed, CURLUPart part, char text[URL_SIZE])
{
    char *found = NULL;
    curl_url_get(parsed, part, &found, CURLU_DEFAULT_PORT);
    snprintf(text, URL_SIZE, "%s", found ? found : "");
    curl_free(found);
}

static bool read_parts(CURLU *parsed, struct url *url, struct aligate_error *error)
{
    char first[URL_SIZE], second[URL_SIZE], address[2 * URL_SIZE];
    copy_part(parsed, CURLUPART_USER, first);
    copy_part(parsed, CURLUPART_PASSWORD, second);
    if (first[0] || second[0]) {
        return aligate_fail(error, "a URL may not hold a user name or password");
    }
    copy_part(parsed, CURLUPART_HOST, first);
    copy_part(parsed, CURLUPART_PORT, second);
    snprintf(address, sizeof address, "%s:%s", first, second);
    if (!host_port_parse(address, &url->address, NULL) || url->address.port == 0) {
        return aligate_fail(error, "the URL has no usable host and port");
    }
    copy_part(parsed, CURLUPART_PATH, first);
    copy_part(parsed, CURLUPART_QUERY, second);
    snprintf(url->target, sizeof url->target, "%s%s%s", first, second[0] ? "?" : "", second);
    return true;
}

bool url_parse(const char *text, struct url *url, struct aligate_error *error)
{
    url->is_https = strncasecmp(text, "https://", 8) == 0;
    if (!url->is_https && strncasecmp(text, "http://", 7) != 0) {
        return aligate_fail(error, "a URL must start with http:// or https://");
    }
    if (strlen(text) >= URL_SIZE || !is_printable(text)) {
        return aligate_fail(error, "a URL is up to %d ASCII characters, without spaces or backslashes",
                            URL_SIZE - 1);
    }
    CURLU *parsed = curl_url();
    CURLUcode code = parsed ? curl_url_set(parsed, CURLUPART_URL, text, 0) : CURLUE_OUT_OF_MEMORY;
    bool is_good = code == CURLUE_OK ? read_parts(parsed, url, error)
                                     : aligate_fail(error, "not a URL: %s", curl_url_strerror(code));
    curl_url_cleanup(parsed);
    return is_good;
}

bool url_has_origin(const struct url *url, bool is_https, const struct host_port *address)
{
    return url->is_https == is_https && url->address.port == address->port &&
           strcasecmp(url->address.host, address->host) == 0;
}

void url_authority(bool is_https, const char *host, uint16_t port, char text[URL_AUTHORITY_SIZE])
{
    bool is_ipv6 = strchr(host, ':') != NULL;
    int length =
        snprintf(text, URL_AUTHORITY_SIZE, "%s%.255s%s", is_ipv6 ? "[" : "", host, is_ipv6 ? "]" : "");
    if (port != (is_https ? 443 : 80)) {
        snprintf(text + length, URL_AUTHORITY_SIZE - (size_t)length, ":%u", port);
    }
}

bool template_fill(const char *template, const char *key, char *text, size_t size)
{
    size_t used = 0;
    for (const char *mark; used < size && (mark = strstr(template, URL_KEY_MARK));
         template = mark + strlen(URL_KEY_MARK)) {
        used += (size_t)snprintf(text + used, size - used, "%.*s%s", (int)(mark - template), template, key);
    }
    return used < size && (size_t)snprintf(text + used, size - used, "%s", template) < size - used;
}
