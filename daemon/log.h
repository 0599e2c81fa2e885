/* The daemon's log: one line an event, on standard error. Safe from any thread. */
#ifndef WAYMARKD_LOG_H
#define WAYMARKD_LOG_H

void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
