/* The files of clients/web, which the build puts into the program. */
#ifndef WAYMARKD_ASSETS_H
#define WAYMARKD_ASSETS_H

#include <stddef.h>

typedef struct asset {
    const char *path, *type;
    const unsigned char *bytes;
    size_t size;
} asset;

/* Ends with a row without a path. */
extern const asset ASSETS[];

#endif
