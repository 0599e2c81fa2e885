/* What the libFuzzer targets share. */
#ifndef WM_TESTS_FUZZ_H
#define WM_TESTS_FUZZ_H

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <waymark/values.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define INSIST(condition)                                                                                    \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);                          \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

/* A target's files go in the working directory, which is to be an empty one of its own. */
static inline void write_file(const char *name, const uint8_t *bytes, size_t size)
{
    FILE *out = fopen(name, "wbe");
    INSIST(out && fwrite(bytes, 1, size, out) == size && fclose(out) == 0);
}

#endif
