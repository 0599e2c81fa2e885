/* Reaching the NATS servers, and the stream on them. */
#include "jetstream.h"
#include "wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const int64_t REQUEST_TIMEOUT_MS = 2000;
static const int64_t RECONNECT_WAIT_MS = 200;
/* With two pings allowed out, a server that vanishes without closing is left after three of these. */
static const int64_t PING_MS = 2000;

enum {
    MAX_URLS = 16
};

static wm_status describe_failure(const stream *s, natsStatus status, wm_error *error)
{
    natsStatus last;
    const char *detail = nats_GetLastError(&last);
    const char *after_source = detail ? strstr(detail, "): ") : NULL;
    const char *cause =
        last == status && after_source ? after_source + strlen("): ") : natsStatus_GetText(status);
    if (status == NATS_CONNECTION_AUTH_FAILED || status == NATS_NOT_PERMITTED)
        return WM_FAIL(error, WM_DENIED, "NATS refused the credentials: %s", cause);
    if (status == NATS_SSL_ERROR || status == NATS_SECURE_CONNECTION_REQUIRED ||
        status == NATS_SECURE_CONNECTION_WANTED)
        return WM_FAIL(error, WM_DENIED, "TLS with NATS failed: %s. Check the tls- settings", cause);
    return WM_FAIL(
        error, WM_UNAVAILABLE,
        "the shared log, NATS stream %s, is out of reach (%s). Queries go on, but nothing can be written "
        "until most of its servers are back",
        s->name, cause);
}

bool stream_explain(const stream *s, natsStatus status, wm_error *error)
{
    return describe_failure(s, status, error) == WM_UNAVAILABLE;
}

static natsStatus set_servers(natsOptions *options, const char *list)
{
    const char *urls[MAX_URLS];
    int count = 0;
    char *copy = strdup(list);
    char *rest = copy;
    for (const char *url; count < MAX_URLS && (url = strsep(&rest, ", "));)
        if (*url)
            urls[count++] = url;
    const natsStatus status =
        count && !rest ? natsOptions_SetServers(options, urls, count) : NATS_INVALID_ARG;
    free(copy);
    return status;
}

static wm_status set_security(natsOptions *options, const stream_options *chosen, wm_error *error)
{
    if (chosen->credentials &&
        natsOptions_SetUserCredentialsFromFiles(options, chosen->credentials, NULL) != NATS_OK)
        return WM_FAIL(error, WM_INVALID, "%s is not a NATS credentials file", chosen->credentials);
    if (chosen->tls_ca && natsOptions_LoadCATrustedCertificates(options, chosen->tls_ca) != NATS_OK)
        return WM_FAIL(error, WM_INVALID, "%s holds no certificate in PEM", chosen->tls_ca);
    if ((chosen->tls_certificate || chosen->tls_key) &&
        natsOptions_LoadCertificatesChain(options, chosen->tls_certificate, chosen->tls_key) != NATS_OK)
        return WM_FAIL(error, WM_INVALID,
                       "tls-certificate and tls-key must name a certificate and its key, in PEM");

    const bool secure = chosen->tls_ca || chosen->tls_certificate || strstr(chosen->urls, "tls://");
    if (secure && natsOptions_SetSecure(options, true) != NATS_OK)
        return WM_FAIL(error, WM_INVALID, "this NATS client was built without TLS");
    return WM_OK;
}

/* Without a handler, the client prints. Each failure also reaches the call that it affects. */
static void ignore_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                         void *context)
{
    (void)connection;
    (void)subscription;
    (void)status;
    (void)context;
}

wm_status stream_create(const stream_options *options, stream **created, wm_error *error)
{
    static const char ALLOWED[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    stream *s = *created = calloc(1, sizeof *s);
    if (!s || natsOptions_Create(&s->options) != NATS_OK)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    if (strlen(options->name) >= sizeof s->name || options->name[strspn(options->name, ALLOWED)])
        return WM_FAIL(error, WM_INVALID, "a stream's name is up to 127 letters, digits, - and _");
    snprintf(s->name, sizeof s->name, "%s", options->name);
    snprintf(s->changes.text, sizeof s->changes.text, "waymark.%s.log.>", s->name);
    snprintf(s->news.text, sizeof s->news.text, "waymark.%s.news", s->name);
    s->copies = options->copies;

    /* With next to no buffer, a write is not held back while the connection is down, to arrive long after it
     * failed. */
    if (set_servers(s->options, options->urls) || natsOptions_SetName(s->options, "waymarkd") ||
        natsOptions_SetMaxReconnect(s->options, -1) ||
        natsOptions_SetReconnectWait(s->options, RECONNECT_WAIT_MS) ||
        natsOptions_SetPingInterval(s->options, PING_MS) || natsOptions_SetReconnectBufSize(s->options, 1) ||
        natsOptions_SetSendAsap(s->options, true) ||
        natsOptions_SetErrorHandler(s->options, ignore_error, NULL))
        return WM_FAIL(error, WM_INVALID,
                       "the store takes 1 to %d URLs such as nats://127.0.0.1:4222, with commas between",
                       MAX_URLS);
    return set_security(s->options, options, error);
}

void stream_destroy(stream *s)
{
    if (!s)
        return;
    natsSubscription_Destroy(s->wakeups);
    jsCtx_Destroy(s->js);
    natsConnection_Destroy(s->connection);
    natsOptions_Destroy(s->options);
    free(s);
}

static wm_status make_stream(stream *s, jsStreamInfo **info, wm_error *error)
{
    char identity[WM_NAME_SIZE];
    WM_TRY(wire_random_name(identity, error));
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = s->name;
    config.Description = identity;
    config.Subjects = (const char *[]){s->changes.text};
    config.SubjectsLen = 1;
    config.Replicas = s->copies;
    config.Discard = js_DiscardNew;
    config.AllowDirect = true;

    jsErrCode code = 0;
    const natsStatus status = js_AddStream(info, s->js, &config, NULL, &code);
    if (code == JSStreamReplicasNotSupportedErr)
        return WM_FAIL(error, WM_INVALID,
                       "NATS is a single server, which cannot keep %u copies. Set copies to 1", s->copies);
    return status == NATS_OK ? WM_OK : stream_failure(s, status, error);
}

/* A stream that drops old messages would lose maps. */
static wm_status check_stream(const stream *s, const jsStreamConfig *config, wm_error *error)
{
    const bool limited = config->MaxMsgs > 0 || config->MaxBytes > 0;
    if (config->SubjectsLen != 1 || strcmp(config->Subjects[0], s->changes.text) != 0 ||
        !config->AllowDirect || config->Retention != js_LimitsPolicy || config->MaxAge > 0 ||
        config->MaxMsgsPerSubject > 0 || (limited && config->Discard != js_DiscardNew))
        return WM_FAIL(
            error, WM_INVALID,
            "NATS stream %s is not fit for a store. It needs the one subject %s and direct access, and must "
            "never discard old messages",
            s->name, s->changes.text);
    return WM_OK;
}

static natsStatus open_connection(stream *s)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = REQUEST_TIMEOUT_MS;
    natsStatus status = s->connection ? NATS_OK : natsConnection_Connect(&s->connection, s->options);
    if (status == NATS_OK && !s->js)
        status = natsConnection_JetStream(&s->js, s->connection, &options);
    if (status == NATS_OK && !s->wakeups)
        status = natsConnection_SubscribeSync(&s->wakeups, s->connection, s->news.text);
    return status;
}

wm_status stream_connect(stream *s, int64_t *identity, wm_error *error)
{
    jsStreamInfo *info = NULL;
    natsStatus status = open_connection(s);
    if (status == NATS_OK)
        status = js_GetStreamInfo(&info, s->js, s->name, NULL, NULL);
    if (status == NATS_NOT_FOUND)
        WM_TRY(make_stream(s, &info, error));
    else if (status != NATS_OK)
        return stream_failure(s, status, error);

    const char *description = info->Config->Description ? info->Config->Description : "";
    *identity = (int64_t)wire_hash(description, strlen(description));
    const wm_status fit = check_stream(s, info->Config, error);
    jsStreamInfo_Destroy(info);
    return fit;
}
