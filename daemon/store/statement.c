#include "statement.h"

#include <string.h>
#include <zlib.h>

uint32_t record_checksum(store_record record)
{
    uLong crc = crc32_z(0, (const Bytef *)record.log, strlen(record.log) + 1);
    crc = crc32_z(crc, (const Bytef *)record.key, strlen(record.key) + 1);
    return (uint32_t)(record.size ? crc32_z(crc, record.bytes, record.size) : crc);
}

wm_status sql_failure(const store *s, wm_error *error)
{
    switch (sqlite3_errcode(s->db)) {
    case SQLITE_BUSY:
        return WM_FAIL(error, WM_IO, "the store is in use. Is another waymarkd serving the same folder?");
    case SQLITE_FULL:
        return WM_FAIL(error, WM_IO,
                       "the store's disk is full. Nothing was lost: free some space, and try again");
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
        return WM_FAIL(error, WM_IO, "the store is damaged: %s. Restore a backup", sqlite3_errmsg(s->db));
    default:
        return WM_FAIL(error, WM_IO, "the store failed: %s. Is its disk full, read-only or failing?",
                       sqlite3_errmsg(s->db));
    }
}

wm_status sql_execute(store *s, const char *sql, wm_error *error)
{
    return sqlite3_exec(s->db, sql, NULL, NULL, NULL) == SQLITE_OK ? WM_OK : sql_failure(s, error);
}

static int bind(sqlite3_stmt *statement, int index, store_record with)
{
    const char *name = sqlite3_bind_parameter_name(statement, index);
    if (strcmp(name, ":position") == 0)
        return sqlite3_bind_int64(statement, index, with.position);
    if (strcmp(name, ":checksum") == 0)
        return with.log && with.key ? sqlite3_bind_int64(statement, index, record_checksum(with))
                                    : SQLITE_MISUSE;
    if (strcmp(name, ":bytes") == 0)
        return sqlite3_bind_blob64(statement, index, with.size ? (const void *)with.bytes : "", with.size,
                                   SQLITE_STATIC);

    const char *text = strcmp(name, ":log") == 0   ? with.log
                       : strcmp(name, ":key") == 0 ? with.key
                                                   : with.needs;
    return sqlite3_bind_text(statement, index, text, -1, SQLITE_STATIC);
}

wm_status sql_step(store *s, const char *sql, store_record with, sqlite3_stmt **statement, wm_error *error)
{
    int result = sqlite3_prepare_v2(s->db, sql, -1, statement, NULL);
    for (int index = 1; result == SQLITE_OK && index <= sqlite3_bind_parameter_count(*statement); index++)
        result = bind(*statement, index, with);
    if (result == SQLITE_OK)
        result = sqlite3_step(*statement);

    if (result == SQLITE_DONE)
        return WM_FAIL(error, WM_NO_SUCH, "the store has no such record");
    return result == SQLITE_ROW ? WM_OK : sql_failure(s, error);
}

wm_status sql_change(store *s, const char *sql, store_record with, wm_error *error)
{
    int64_t unused;
    const wm_status status = sql_number(s, sql, with, &unused, error);
    return status == WM_NO_SUCH ? WM_OK : status;
}

wm_status sql_number(store *s, const char *sql, store_record with, int64_t *number, wm_error *error)
{
    sqlite3_stmt *statement = NULL;
    const wm_status status = sql_step(s, sql, with, &statement, error);
    *number = status == WM_OK ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return status;
}
