/* Running SQL on a store. The caller holds its lock. */
#ifndef WAYMARKD_STORE_STATEMENT_H
#define WAYMARKD_STORE_STATEMENT_H

#include "internal.h"

#include <sqlite3.h>

/* Explains the last call on the database, which failed. */
wm_status sql_failure(const store *s, wm_error *error);

wm_status sql_execute(store *s, const char *sql, wm_error *error);

/* Runs a statement up to its first row, with whichever of :log, :key, :needs, :position, :checksum and :bytes
 * it takes. WM_NO_SUCH means that it finished with no row. Finalise `*statement` in every case. */
wm_status sql_step(store *s, const char *sql, store_record with, sqlite3_stmt **statement, wm_error *error);

/* The same, for a statement that gives no rows. */
wm_status sql_change(store *s, const char *sql, store_record with, wm_error *error);

/* The same, for one that gives a number. */
wm_status sql_number(store *s, const char *sql, store_record with, int64_t *number, wm_error *error);

/* The keys from :key and a tab up to :key and the character after it, or all when :key is null. */
#define IN_GROUP "log = :log AND (:key IS NULL OR key >= :key || char(9) AND key < :key || char(10))"

#endif
