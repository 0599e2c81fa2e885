/* The store, as one SQLite file. */
#include "store.h"

#include <errno.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

/* "WYMK", and the version of the schema and of what its records mean. */
enum {
    APPLICATION_ID = 0x57594d4b,
    FORMAT_VERSION = 1
};

/* Each commit gives freed pages back, which unlike an incremental vacuum takes linear time, and survives a
 * power cut. Erased records are not overwritten first, which would send a whole map through the write-ahead
 * log. */
static const char SETTINGS[] =
    "PRAGMA page_size = 16384; PRAGMA auto_vacuum = FULL; PRAGMA secure_delete = OFF;"
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;";

static const char SCHEMA[] =
    "BEGIN;"
    "CREATE TABLE records (position INTEGER PRIMARY KEY AUTOINCREMENT, log TEXT NOT NULL, key TEXT NOT NULL,"
    " crc32 INTEGER NOT NULL, bytes BLOB NOT NULL, UNIQUE (log, key));"
    "CREATE INDEX records_in_order ON records (log, position);"
    "PRAGMA application_id = %d; PRAGMA user_version = %d;"
    "COMMIT;";

#define SELECT_RECORD "SELECT position, log, key, crc32, bytes FROM records WHERE log = ?1 "

struct store {
    pthread_mutex_t lock;
    sqlite3 *db;
    char *file;
};

static wm_status failure(const store *s, wm_error *error)
{
    if (sqlite3_errcode(s->db) == SQLITE_BUSY)
        return WM_FAIL(error, WM_IO, "the store is in use. Is another waymarkd serving the same folder?");
    return WM_FAIL(error, WM_IO, "the store failed: %s", sqlite3_errmsg(s->db));
}

static wm_status execute(store *s, const char *sql, wm_error *error)
{
    return sqlite3_exec(s->db, sql, NULL, NULL, NULL) == SQLITE_OK ? WM_OK : failure(s, error);
}

static int64_t checksum(store_record record)
{
    uLong crc = crc32_z(0, (const Bytef *)record.log, strlen(record.log) + 1);
    crc = crc32_z(crc, (const Bytef *)record.key, strlen(record.key) + 1);
    return (int64_t)(record.size ? crc32_z(crc, record.bytes, record.size) : crc);
}

/* Runs a statement up to its first row, with whichever of ?1 log, ?2 key, ?3 position, ?4 checksum and ?5
 * bytes it takes. WM_NO_SUCH means that it finished with no row. Finalise `*statement` in every case. */
static wm_status step(store *s, const char *sql, store_record with, sqlite3_stmt **statement, wm_error *error)
{
    if (sqlite3_prepare_v2(s->db, sql, -1, statement, NULL) != SQLITE_OK)
        return failure(s, error);

    const int wanted = sqlite3_bind_parameter_count(*statement);
    if (wanted >= 1)
        sqlite3_bind_text(*statement, 1, with.log, -1, SQLITE_STATIC);
    if (wanted >= 2)
        sqlite3_bind_text(*statement, 2, with.key, -1, SQLITE_STATIC);
    if (wanted >= 3)
        sqlite3_bind_int64(*statement, 3, with.position);
    if (wanted >= 5 && with.log && with.key) {
        sqlite3_bind_int64(*statement, 4, checksum(with));
        sqlite3_bind_blob64(*statement, 5, with.bytes, with.size, SQLITE_STATIC);
    }

    const int result = sqlite3_step(*statement);
    if (result == SQLITE_DONE)
        return WM_FAIL(error, WM_NO_SUCH, "the store has no such record");
    return result == SQLITE_ROW ? WM_OK : failure(s, error);
}

static wm_status change(store *s, const char *sql, store_record with, wm_error *error)
{
    sqlite3_stmt *statement = NULL;
    const wm_status status = step(s, sql, with, &statement, error);
    sqlite3_finalize(statement);
    return status == WM_NO_SUCH ? WM_OK : status;
}

static wm_status read_number(store *s, const char *sql, int64_t *number, wm_error *error)
{
    sqlite3_stmt *statement = NULL;
    const wm_status status = step(s, sql, (store_record){0}, &statement, error);
    *number = status == WM_OK ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return status;
}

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
    WM_TRY(copy_column(statement, 1, arena, &record->log, error));
    WM_TRY(copy_column(statement, 2, arena, &record->key, error));
    WM_TRY(copy_column(statement, 4, arena, &bytes, error));
    record->position = sqlite3_column_int64(statement, 0);
    record->bytes = (const uint8_t *)bytes;
    record->size = (size_t)sqlite3_column_bytes(statement, 4);

    if (checksum(*record) != sqlite3_column_int64(statement, 3))
        return WM_FAIL(error, WM_IO, "stored record \"%s\" is damaged: its checksum is wrong", record->key);
    return WM_OK;
}

static wm_status read_record(store *s, const char *sql, store_record with, wm_arena *arena,
                             store_record *record, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    sqlite3_stmt *statement = NULL;
    wm_status status = step(s, sql, with, &statement, error);
    if (status == WM_OK)
        status = copy_record(statement, arena, record, error);
    sqlite3_finalize(statement);
    pthread_mutex_unlock(&s->lock);
    return status;
}

static wm_status prepare_file(store *s, wm_error *error)
{
    if (sqlite3_open(s->file, &s->db) != SQLITE_OK)
        return failure(s, error);

    /* Held from the first access on, this lock keeps a second daemon out. */
    WM_TRY(execute(s, "PRAGMA locking_mode = EXCLUSIVE", error));
    int64_t application;
    int64_t version;
    int64_t tables;
    WM_TRY(read_number(s, "PRAGMA application_id", &application, error));
    WM_TRY(read_number(s, "PRAGMA user_version", &version, error));
    WM_TRY(read_number(s, "SELECT count(*) FROM sqlite_schema", &tables, error));
    if (tables > 0 && application != APPLICATION_ID)
        return WM_FAIL(error, WM_INVALID, "this is not a Waymark store");
    if (version > FORMAT_VERSION)
        return WM_FAIL(
            error, WM_INVALID,
            "the store has format %lld, from a newer Waymark; this one reads up to %d. Upgrade waymarkd",
            (long long)version, FORMAT_VERSION);

    char schema[sizeof SCHEMA + 32];
    snprintf(schema, sizeof schema, SCHEMA, APPLICATION_ID, FORMAT_VERSION);
    WM_TRY(execute(s, SETTINGS, error));
    return execute(s, tables == 0 ? schema : "BEGIN EXCLUSIVE; COMMIT", error);
}

/* Makes the folders on the way to `file`. */
static wm_status make_folders(char *file, wm_error *error)
{
    for (char *slash = strchr(file + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const int cause = mkdir(file, 0750) == 0 ? 0 : errno;
        *slash = '/';
        if (cause && cause != EEXIST)
            return WM_FAIL(error, WM_IO, "its folder cannot be made: %s", strerror(cause));
    }
    return WM_OK;
}

wm_status store_open(const char *folder, store **opened, wm_error *error)
{
    store *s = calloc(1, sizeof *s);
    if (!s || asprintf(&s->file, "%s/waymark.sqlite", folder) < 0) {
        free(s);
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    }
    pthread_mutex_init(&s->lock, NULL);

    wm_status status = make_folders(s->file, error);
    if (status == WM_OK)
        status = prepare_file(s, error);
    if (status != WM_OK) {
        wm_error_set(error, status, "%s: %s", s->file, error->message);
        store_close(s);
        return status;
    }
    *opened = s;
    return WM_OK;
}

void store_close(store *s)
{
    if (!s)
        return;
    sqlite3_close(s->db);
    pthread_mutex_destroy(&s->lock);
    free(s->file);
    free(s);
}

static wm_status append(store *s, store_record record, bool *added, wm_error *error)
{
    WM_TRY(change(
        s, "INSERT INTO records (log, key, crc32, bytes) VALUES (?1, ?2, ?4, ?5) ON CONFLICT DO NOTHING",
        record, error));
    *added = sqlite3_changes(s->db) > 0;
    if (*added)
        return WM_OK;

    sqlite3_stmt *statement = NULL;
    const wm_status same = step(s, "SELECT 1 FROM records WHERE log = ?1 AND key = ?2 AND bytes = ?5", record,
                                &statement, error);
    sqlite3_finalize(statement);
    return same == WM_NO_SUCH
               ? WM_FAIL(error, WM_EXISTS, "\"%s\" is already stored, with other contents", record.key)
               : same;
}

wm_status store_append(store *s, store_record record, bool *added, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    const wm_status status = append(s, record, added, error);
    pthread_mutex_unlock(&s->lock);
    return status;
}

wm_status store_next(store *s, const char *log, int64_t position, wm_arena *arena, store_record *record,
                     wm_error *error)
{
    return read_record(s, SELECT_RECORD "AND position > ?3 ORDER BY position LIMIT 1",
                       (store_record){.position = position, .log = log}, arena, record, error);
}

wm_status store_get(store *s, const char *log, const char *key, wm_arena *arena, store_record *record,
                    wm_error *error)
{
    return read_record(s, SELECT_RECORD "AND key = ?2", (store_record){.log = log, .key = key}, arena, record,
                       error);
}

wm_status store_next_log(store *s, const char *after, wm_arena *arena, const char **log, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    sqlite3_stmt *statement = NULL;
    wm_status status = step(s, "SELECT log FROM records WHERE log > ?1 ORDER BY log LIMIT 1",
                            (store_record){.log = after}, &statement, error);
    if (status == WM_OK)
        status = copy_column(statement, 0, arena, log, error);
    sqlite3_finalize(statement);
    pthread_mutex_unlock(&s->lock);
    return status;
}

wm_status store_drop(store *s, const char *log, wm_error *error)
{
    bool any;
    return store_erase(s, log, "", &any, error);
}

wm_status store_erase(store *s, const char *log, const char *prefix, bool *any, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    const wm_status status =
        change(s, "DELETE FROM records WHERE log = ?1 AND substr(key, 1, length(?2)) = ?2",
               (store_record){.log = log, .key = prefix}, error);
    *any = sqlite3_changes(s->db) > 0;

    /* The records are gone either way. If the file cannot shrink now, it does at a later checkpoint. */
    execute(s, "PRAGMA wal_checkpoint(TRUNCATE)", NULL);
    pthread_mutex_unlock(&s->lock);
    return status;
}
