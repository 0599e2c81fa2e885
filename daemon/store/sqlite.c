/* Opening the SQLite file, and changing it. */
#include "statement.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

static const char MIRROR_SCHEMA[] =
    "CREATE TABLE IF NOT EXISTS followed (identity INTEGER, position INTEGER, erased INTEGER)";

static wm_status check_format(store *s, bool *empty, wm_error *error)
{
    int64_t application;
    int64_t version;
    int64_t tables;
    WM_TRY(sql_number(s, "PRAGMA application_id", (store_record){0}, &application, error));
    WM_TRY(sql_number(s, "PRAGMA user_version", (store_record){0}, &version, error));
    WM_TRY(sql_number(s, "SELECT count(*) FROM sqlite_schema", (store_record){0}, &tables, error));
    *empty = tables == 0;
    if (!*empty && application != APPLICATION_ID)
        return WM_FAIL(error, WM_INVALID, "this is not a Waymark store");
    if (version > FORMAT_VERSION)
        return WM_FAIL(
            error, WM_INVALID,
            "the store has format %lld, from a newer Waymark; this one reads up to %d. Upgrade waymarkd",
            (long long)version, FORMAT_VERSION);
    return WM_OK;
}

static wm_status prepare(store *s, const char *file, const store_options *options, wm_error *error)
{
    if (sqlite3_open(file, &s->db) != SQLITE_OK)
        return sql_failure(s, error);

    /* Held from the first access on, this lock keeps a second daemon out. */
    bool empty;
    WM_TRY(sql_execute(s, "PRAGMA locking_mode = EXCLUSIVE", error));
    WM_TRY(check_format(s, &empty, error));

    char schema[sizeof SCHEMA + 32];
    snprintf(schema, sizeof schema, SCHEMA, APPLICATION_ID, FORMAT_VERSION);
    WM_TRY(sql_execute(s, SETTINGS, error));
    WM_TRY(sql_execute(s, empty ? schema : "BEGIN EXCLUSIVE; COMMIT", error));

    /* What a power cut takes from a mirror's end is read from the stream again. */
    const bool mirror = options->stream.urls;
    if (mirror || options->bulk)
        WM_TRY(sql_execute(s, "PRAGMA synchronous = NORMAL", error));
    if (mirror)
        WM_TRY(sql_execute(s, MIRROR_SCHEMA, error));

    int64_t position;
    WM_TRY(sql_number(s, mirror ? "SELECT max(position) FROM followed" : "SELECT max(position) FROM records",
                      (store_record){0}, &position, error));
    s->position = position;
    return WM_OK;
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

wm_status file_open(store *s, const store_options *options, wm_error *error)
{
    if (!options->folder)
        return prepare(s, "", options, error);

    char *file;
    if (asprintf(&file, "%s/%s.sqlite", options->folder, options->stream.urls ? "mirror" : "waymark") < 0)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");
    wm_status status = options->existing && !options->stream.urls && access(file, F_OK) != 0
                           ? WM_FAIL(error, WM_NO_SUCH, "there is no such store")
                           : make_folders(file, error);
    if (status == WM_OK)
        status = prepare(s, file, options, error);
    if (status != WM_OK)
        wm_error_set(error, status, "%s: %s", file, error->message);
    free(file);
    return status;
}

void file_close(store *s)
{
    sqlite3_close(s->db);
}

wm_status file_flush(store *s, wm_error *error)
{
    pthread_mutex_lock(&s->lock);
    const wm_status status = sql_execute(s, "PRAGMA wal_checkpoint(TRUNCATE)", error);
    pthread_mutex_unlock(&s->lock);
    return status;
}

wm_status file_mirror(store *s, int64_t identity, int64_t *erased, wm_error *error)
{
    int64_t known;
    pthread_mutex_lock(&s->lock);
    wm_status status =
        sql_change(s, "INSERT INTO followed SELECT :position, 0, 0 WHERE NOT EXISTS (SELECT 1 FROM followed)",
                   (store_record){.position = identity}, error);
    if (status == WM_OK)
        status = sql_number(s, "SELECT identity FROM followed", (store_record){0}, &known, error);
    if (status == WM_OK)
        status = sql_number(s, "SELECT erased FROM followed", (store_record){0}, erased, error);
    pthread_mutex_unlock(&s->lock);
    WM_TRY(status);
    return known == identity
               ? WM_OK
               : WM_FAIL(error, WM_INVALID,
                         "mirror.sqlite, in the data folder, is of another stream, or of an earlier one of "
                         "this name. Move it away to follow this one");
}

/* One transaction, which in a mirror also keeps how far the stream has been read. */
static wm_status commit(store *s, const char *sql, const char *in_mirror, store_record with, bool *changed,
                        wm_error *error)
{
    WM_TRY(sql_execute(s, "BEGIN", error));
    wm_status status = sql_change(s, sql, with, error);
    *changed = status == WM_OK && sqlite3_changes(s->db) > 0;
    if (status == WM_OK && with.position)
        status = sql_change(s, in_mirror, with, error);
    if (status == WM_OK)
        status = sql_execute(s, "COMMIT", error);
    if (status != WM_OK)
        sql_execute(s, "ROLLBACK", NULL);
    return status;
}

wm_status file_append(store *s, store_record record, wm_error *error)
{
    static const char INSERT[] =
        "INSERT INTO records SELECT nullif(:position, 0), :log, :key, :checksum, :bytes"
        " WHERE :needs IS NULL OR EXISTS (SELECT 1 FROM records WHERE log = :log AND key = :needs)"
        " ON CONFLICT DO NOTHING";
    bool added;
    pthread_mutex_lock(&s->lock);
    const wm_status status =
        commit(s, INSERT, "UPDATE followed SET position = :position", record, &added, error);
    if (status == WM_OK && added && !record.position)
        s->position = sqlite3_last_insert_rowid(s->db);
    pthread_mutex_unlock(&s->lock);
    WM_TRY(status);
    return added ? WM_OK : file_compare(s, record, error);
}

wm_status file_erase(store *s, const char *log, const char *group, int64_t position, wm_error *error)
{
    bool any = false;
    pthread_mutex_lock(&s->lock);
    const wm_status status =
        commit(s, "DELETE FROM records WHERE " IN_GROUP,
               "UPDATE followed SET position = :position, erased = :position",
               (store_record){.position = position, .log = log, .key = group}, &any, error);
    s->erasures += any;
    pthread_mutex_unlock(&s->lock);
    WM_TRY(status);

    /* The records are gone either way. If the file cannot shrink now, it does at a later checkpoint. */
    file_flush(s, NULL);
    return any ? WM_OK : WM_FAIL(error, WM_NO_SUCH, "the store has no such records");
}
