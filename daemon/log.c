#include "log.h"

#include "wire.h"

#include <stdarg.h>
#include <stdio.h>

void log_line(const char *format, ...)
{
    char line[2 * WM_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);

    wire_clean_text(line);
    fprintf(stderr, "waymarkd: %s\n", line);
}
