/* The daemon's log, on standard error: a line of key=value pairs for each event. Safe from any thread. */
#ifndef WAYMARKD_LOG_H
#define WAYMARKD_LOG_H

#include <stdint.h>

typedef enum log_level {
    LOG_REQUEST,
    LOG_CHANGE,
    LOG_PROBLEM,
} log_level;

void log_set_least(log_level level);

/* `fields` are keys and values in turn, up to a NULL key. A value that is NULL or empty is left out. */
void log_write(log_level level, const char *message, const char *const *fields);

#define LOG(level, message, ...) log_write((level), (message), (const char *[]){__VA_ARGS__, NULL})

/* A number as text, which lasts to the end of the statement. */
typedef struct log_text {
    char text[32];
} log_text;

log_text log_count(uint64_t count);
log_text log_real(double value);

/* Lines that were dropped because nothing was reading them. */
uint64_t log_dropped(void);

#endif
