/* Reading the SQLite file. */
#include "statement.h"

#include <string.h>

#define SELECT_RECORD "SELECT position, log, key, crc32, bytes FROM records WHERE "

static wm_status copy_column(sqlite3_stmt *statement, int column, wm_arena *arena, const char **copy,
                             wm_error *error)
{
    const void *bytes = sqlite3_column_blob(statement, column);
    const size_t size = (size_t)sqlite3_column_bytes(statement, column);
    char *terminated;
    WM_ALLOC(arena, error, terminated, size + 1);
    if (bytes)
        memcpy(terminated, bytes, size);
    *copy = terminated;
    return WM_OK;
}

static wm_status copy_record(sqlite3_stmt *statement, wm_arena *arena, store_record *record, wm_error *error)
{
    const char *bytes;
    *record = (store_record){.position = sqlite3_column_int64(statement, 0)};
    WM_TRY(copy_column(statement, 1, arena, &record->log, error));
    WM_TRY(copy_column(statement, 2, arena, &record->key, error));
    WM_TRY(copy_column(statement, 4, arena, &bytes, error));
    record->bytes = (const uint8_t *)bytes;
    record->size = (size_t)sqlite3_column_bytes(statement, 4);
    return WM_OK;
}

static wm_status read_record(store *s, const char *sql, store_record with, wm_arena *arena,
                             store_record *record, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    sqlite3_stmt *statement = NULL;
    wm_status status = sql_step(s, sql, with, &statement, error);
    const int64_t checksum = status == WM_OK ? sqlite3_column_int64(statement, 3) : 0;
    if (status == WM_OK)
        status = copy_record(statement, arena, record, error);
    sqlite3_finalize(statement);
    pthread_mutex_unlock(&s->lock);

    if (status == WM_OK && record_checksum(*record) != checksum)
        return WM_FAIL(error, WM_IO, "stored record \"%s\" is damaged: its checksum is wrong", record->key);
    return status;
}

static wm_status read_number(store *s, const char *sql, store_record with, int64_t *number, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    const wm_status status = sql_number(s, sql, with, number, error);
    pthread_mutex_unlock(&s->lock);
    return status;
}

wm_status store_next(store *s, const char *log, int64_t position, wm_arena *arena, store_record *record,
                     wm_error *error)
{
    return read_record(s,
                       log ? SELECT_RECORD "log = :log AND position > :position ORDER BY position LIMIT 1"
                           : SELECT_RECORD "position > :position ORDER BY position LIMIT 1",
                       (store_record){.position = position, .log = log}, arena, record, error);
}

wm_status store_get(store *s, const char *log, const char *key, wm_arena *arena, store_record *record,
                    wm_error *error)
{
    return read_record(s, SELECT_RECORD "log = :log AND key = :key", (store_record){.log = log, .key = key},
                       arena, record, error);
}

wm_status store_find(store *s, const char *log, const char *key, int64_t *position, wm_error *error)
{
    return read_number(s,
                       key ? "SELECT position FROM records WHERE log = :log AND key = :key"
                           : "SELECT position FROM records WHERE log = :log ORDER BY position DESC LIMIT 1",
                       (store_record){.log = log, .key = key}, position, error);
}

wm_status store_count(store *s, const char *log, int64_t position, int64_t *count, wm_error *error)
{
    return read_number(s, "SELECT count(*) FROM records WHERE log = :log AND position <= :position",
                       (store_record){.position = position, .log = log}, count, error);
}

wm_status store_next_log(store *s, const char *after, wm_arena *arena, const char **log, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    sqlite3_stmt *statement = NULL;
    wm_status status = sql_step(s, "SELECT log FROM records WHERE log > :log ORDER BY log LIMIT 1",
                                (store_record){.log = after}, &statement, error);
    if (status == WM_OK)
        status = copy_column(statement, 0, arena, log, error);
    sqlite3_finalize(statement);
    pthread_mutex_unlock(&s->lock);
    return status;
}

wm_status file_compare(store *s, store_record record, wm_error *error)
{
    int64_t same;
    WM_TRY(read_number(s, "SELECT bytes = :bytes FROM records WHERE log = :log AND key = :key", record, &same,
                       error));
    return same ? WM_OK
                : WM_FAIL(error, WM_EXISTS, "\"%s\" is already stored, with other contents", record.key);
}

wm_status file_has_group(store *s, const char *log, const char *group, wm_error *error)
{
    int64_t one;
    return read_number(s, "SELECT 1 FROM records WHERE " IN_GROUP " LIMIT 1",
                       (store_record){.log = log, .key = group}, &one, error);
}
