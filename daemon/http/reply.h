/* HTTP responses, all with the same defensive headers. */
#ifndef WAYMARKD_REPLY_H
#define WAYMARKD_REPLY_H

#include "page.h"

#include <microhttpd.h>

/* Responds with what `write` writes, or with its error. */
enum MHD_Result reply_with_page(page *p, page_writer *write);

enum MHD_Result reply_with_error(struct MHD_Connection *connection, unsigned code, wm_error error);

#endif
