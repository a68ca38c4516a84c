#include "gateway/config/tls_config.h"

#include "gateway/config/reader.h"

#include <openssl/evp.h>

#include <string.h>

#define MAX_CLIENT_NAMES 10000
#define MAX_NAME_LENGTH 253
#define MAX_PATH_LENGTH 4096

struct tls_keys {
    const char *certificate, *key, *ca;
    const struct yaml_node *client_names;
};

static bool is_same_path(const char *one, const char *other)
{
    return one && other ? strcmp(one, other) == 0 : one == other;
}

static void release_files(void *files)
{
    tls_files_release(files);
}

/* Blames the member of the settings that has that key. */
static const struct tls_files *share_files(struct config_reader *reader, struct tls_files wanted,
                                           const struct yaml_node *node, const char *key)
{
    if ((wanted.path && !(wanted.path = reader_path(reader, wanted.path))) ||
        (wanted.key_path && !(wanted.key_path = reader_path(reader, wanted.key_path)))) {
        return NULL;
    }
    for (const struct tls_files *files = reader->config->tls_files; files; files = files->older) {
        if (files->is_trust == wanted.is_trust && is_same_path(files->path, wanted.path) &&
            is_same_path(files->key_path, wanted.key_path)) {
            return files;
        }
    }
    struct tls_files *files = reader_allocate(reader, 1, sizeof *files);
    if (!files || !reader_own(reader, files, release_files)) {
        return NULL;
    }
    *files = wanted;
    files->older = reader->config->tls_files;
    reader->config->tls_files = files;
    if (!tls_files_load(files, reader->error)) {
        yaml_blame(wanted.path ? yaml_member(node, key) : node, reader->error);
        return NULL;
    }
    return files;
}

static bool read_client_names(struct config_reader *reader, const struct yaml_node *list,
                              struct tls_config *tls)
{
    size_t count = reader_item_count(list);
    if (list && (count == 0 || count > MAX_CLIENT_NAMES)) {
        return yaml_fail(list, reader->error, "'client-names' takes 1 to %d names", MAX_CLIENT_NAMES);
    }
    const char **names = reader_allocate(reader, count, sizeof(void *));
    tls->client_names = names;
    for (const struct yaml_node *item = reader_first_item(list); names && item;
         item = reader_next_item(list, item)) {
        const struct yaml_setting setting = {"client-names", .text = &names[tls->client_name_count++],
                                             .low = 1, .high = MAX_NAME_LENGTH};
        if (!yaml_read_value(item, &setting, reader->error)) {
            return false;
        }
    }
    return names != NULL;
}

static bool read_keys(struct config_reader *reader, const struct yaml_node *node, unsigned uses,
                      struct tls_keys *keys, struct tls_config *tls)
{
    static const char *const versions[] = {"1.2", "1.3", NULL};
    static const char *const demands[] = {"off", "required", "false", "true", "no", "yes", NULL};
    int version = 0, demand = -1;
    const struct yaml_setting settings[] = {
        {"certificate", .text = &keys->certificate, .low = 1, .high = MAX_PATH_LENGTH},
        {"key", .text = &keys->key, .low = 1, .high = MAX_PATH_LENGTH},
        {"ca", .text = &keys->ca, .low = 1, .high = MAX_PATH_LENGTH},
        {"server-name", .text = &tls->server_name, .low = 1, .high = MAX_NAME_LENGTH},
        {"client-certificates", .choice = &demand, .words = demands},
        {"client-names", .node = &keys->client_names},
        {"min-version", .choice = &version, .words = versions},
        {"handshake-timeout", .duration_ms = &tls->handshake_timeout_ms, .low = 100, .high = MINUTES_MS(1)},
        {0},
    };
    if (!yaml_read(node, settings, reader->error)) {
        return false;
    }
    tls->requires_tls_1_3 = version == 1;
    tls->requires_client_certificate = demand < 0 ? keys->ca && (uses & TLS_LISTENS) : demand % 2;
    return read_client_names(reader, keys->client_names, tls);
}

/* A setting that would do nothing is refused, because whoever wrote it counts on it. */
static const char *find_contradiction(const struct tls_keys *keys, const struct tls_config *tls,
                                      unsigned uses)
{
    if (!keys->certificate && (keys->key || (uses & TLS_LISTENS))) {
        return keys->key ? "'key' needs its 'certificate'" : "'tls' needs a 'certificate' to listen with";
    }
    if (tls->server_name && !(uses & TLS_CONNECTS)) {
        return "'server-name' is for 'connect'; a listener takes 'client-names'";
    }
    if (tls->server_name && tls->server_name[0] == '.') {
        return "'server-name' must be one whole name";
    }
    if ((tls->requires_client_certificate || keys->client_names) && !(uses & TLS_LISTENS)) {
        return "'client-certificates' and 'client-names' are for 'listen'; to connect, give 'certificate' or "
               "'server-name'";
    }
    if ((tls->requires_client_certificate || keys->client_names) && !keys->ca) {
        return "client certificates need the 'ca' that signs them";
    }
    return keys->client_names && !tls->requires_client_certificate
               ? "'client-names' cannot be checked with 'client-certificates' off"
               : NULL;
}

static bool digest_policy(struct tls_config *tls)
{
    const bool demands[] = {tls->requires_client_certificate, tls->requires_tls_1_3};
    const char *server_name = tls->server_name ? tls->server_name : "";
    EVP_MD_CTX *digest = EVP_MD_CTX_new();
    bool is_good = digest && EVP_DigestInit(digest, EVP_sha256()) &&
                   EVP_DigestUpdate(digest, demands, sizeof demands) &&
                   (!tls->trust || EVP_DigestUpdate(digest, tls->trust->digest, TLS_DIGEST_BYTES)) &&
                   EVP_DigestUpdate(digest, server_name, strlen(server_name) + 1);
    for (size_t i = 0; is_good && i < tls->client_name_count; i++) {
        is_good = EVP_DigestUpdate(digest, tls->client_names[i], strlen(tls->client_names[i]) + 1);
    }
    is_good = is_good && EVP_DigestFinal(digest, tls->policy_digest, NULL);
    EVP_MD_CTX_free(digest);
    return is_good;
}

static bool load_files(struct config_reader *reader, const struct yaml_node *node, unsigned uses,
                       const struct tls_keys *keys, struct tls_config *tls)
{
    struct tls_files identity = {.path = keys->certificate,
                                 .key_path = keys->key ? keys->key : keys->certificate};
    tls->identity = share_files(reader, identity, node, "certificate");
    if (!tls->identity) {
        return false;
    }
    if (tls->requires_client_certificate || (uses & TLS_CONNECTS)) {
        tls->trust = share_files(reader, (struct tls_files){.is_trust = true, .path = keys->ca}, node, "ca");
        return tls->trust != NULL;
    }
    return true;
}

bool tls_config_read(struct config_reader *reader, const struct yaml_node *node, unsigned uses,
                     const struct tls_config **tls)
{
    *tls = NULL;
    bool is_on = node != NULL;
    if (node && node->kind != YAML_MAPPING &&
        !yaml_read_value(node, &(struct yaml_setting){"tls", .flag = &is_on}, reader->error)) {
        return yaml_fail(node, reader->error, "'tls' must be true, false, or settings such as 'ca: FILE'");
    }
    if (!is_on) {
        return true;
    }
    struct tls_config *settings = reader_allocate(reader, 1, sizeof *settings);
    if (!settings) {
        return false;
    }
    /* Within the five seconds that a whole attempt to connect may take. */
    settings->handshake_timeout_ms = SECONDS_MS(4);
    struct tls_keys keys = {0};
    if (node->kind == YAML_MAPPING && !read_keys(reader, node, uses, &keys, settings)) {
        return false;
    }
    const char *problem =
        uses ? find_contradiction(&keys, settings, uses) : "'tls' is for 'listen' and 'connect'";
    if (problem) {
        return yaml_fail(node, reader->error, "%s", problem);
    }
    *tls = settings;
    return load_files(reader, node, uses, &keys, settings) &&
           (digest_policy(settings) || yaml_fail(node, reader->error, "%s", tls_library_error()));
}

static bool holds_same(const struct config *config, const struct tls_files *wanted)
{
    for (const struct tls_files *files = config ? config->tls_files : NULL; files; files = files->older) {
        if (memcmp(files->digest, wanted->digest, TLS_DIGEST_BYTES) == 0) {
            return true;
        }
    }
    return false;
}

bool tls_config_check_dates(const struct config *config, const struct config *in_use, int64_t now_ms,
                            struct aligate_error *error)
{
    for (const struct tls_files *files = config->tls_files; files; files = files->older) {
        if (tls_files_validity(files, now_ms, error) == TLS_INVALID && !holds_same(in_use, files)) {
            return aligate_fail_within(error, "%s", config->path);
        }
    }
    return true;
}
