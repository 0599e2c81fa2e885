/* Reads a request's id and kind from its outermost fields, in a time that does not depend on its size.
 * Decoding is then left to the thread that answers it, so a large or refused request costs the loop nothing.
 */
#ifndef WAYMARKD_PEEK_H
#define WAYMARKD_PEEK_H

#include "routes.h"

/* Sets `*id` as soon as it is read, so that it can be echoed even when the rest cannot be. */
wm_status peek_request(const uint8_t *bytes, size_t size, uint64_t *id, const route **way, wm_error *error);

#endif
