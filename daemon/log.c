#include "log.h"

#include "wire.h"

#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* There is one standard error, so there is one of these. */
static struct {
    pthread_mutex_t lock;
    _Atomic log_level least;
    _Atomic uint64_t dropped;
} output = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* A pipe with any room takes this much at once, and whole. */
typedef struct line {
    char text[PIPE_BUF];
    size_t length;
} line;

static void add_field(line *l, const char *key, const char *value)
{
    char clean[WM_MESSAGE_SIZE];
    snprintf(clean, sizeof clean, "%s", value);
    wire_clean_text(clean);
    if (l->length + strlen(key) + 2 * strlen(clean) + sizeof " =\"\"\n" > sizeof l->text)
        return;

    const bool quoted = strpbrk(clean, " \"=\\");
    l->length += (size_t)sprintf(l->text + l->length, quoted ? " %s=\"" : " %s=", key);
    for (const char *c = clean; *c; c++) {
        if (*c == '"' || *c == '\\')
            l->text[l->length++] = '\\';
        l->text[l->length++] = *c;
    }
    if (quoted)
        l->text[l->length++] = '"';
}

static void add_time(line *l)
{
    struct timespec now;
    struct tm utc;
    clock_gettime(CLOCK_REALTIME, &now);
    l->length = strftime(l->text, sizeof l->text, "time=%FT%T", gmtime_r(&now.tv_sec, &utc));
    l->length += (size_t)sprintf(l->text + l->length, ".%03ldZ", now.tv_nsec / 1000000);
}

void log_write(log_level level, const char *message, const char *const *fields)
{
    if (level < output.least)
        return;
    line l;
    add_time(&l);
    add_field(&l, "level", level == LOG_PROBLEM ? "warning" : "info");
    add_field(&l, "msg", message);
    for (; *fields; fields += 2)
        if (fields[1] && *fields[1])
            add_field(&l, fields[0], fields[1]);
    l.text[l.length++] = '\n';

    /* A reader that has stalled must not stall the robots. */
    pthread_mutex_lock(&output.lock);
    if (poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, 0) != 1 ||
        write(STDERR_FILENO, l.text, l.length) < 0)
        output.dropped++;
    pthread_mutex_unlock(&output.lock);
}

void log_set_least(log_level level)
{
    output.least = level;
}

uint64_t log_dropped(void)
{
    return output.dropped;
}

log_text log_count(uint64_t count)
{
    log_text made;
    snprintf(made.text, sizeof made.text, "%" PRIu64, count);
    return made;
}

log_text log_real(double value)
{
    log_text made;
    snprintf(made.text, sizeof made.text, "%.1f", value);
    return made;
}
