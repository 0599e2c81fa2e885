/* waymark backup: copies a daemon's store, while it serves, into a folder that a daemon can serve. */
#include "commands.h"
#include "output.h"
#include "store/store.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

/* A removal during a backup makes it start again. */
static const int MAX_ATTEMPTS = 5;

typedef struct backup {
    char folder[PATH_MAX];
    store *store;
    uint64_t records, bytes;
} backup;

static wm_status keep(void *context, const wm_stored_record *record, wm_error *error)
{
    backup *b = context;
    b->records++;
    b->bytes += record->size;
    progress_show("Copying", (size_t)(100 * record->progress), 100);
    return store_append(
        b->store,
        (store_record){.log = record->log, .key = record->key, .bytes = record->bytes, .size = record->size},
        error);
}

static void discard(const backup *b)
{
    static const char *const FILES[] = {"waymark.sqlite", "waymark.sqlite-wal"};
    for (size_t i = 0; i < WM_COUNT(FILES); i++) {
        char file[sizeof b->folder + 32];
        snprintf(file, sizeof file, "%s/%s", b->folder, FILES[i]);
        unlink(file);
    }
    rmdir(b->folder);
}

static wm_status attempt(invocation *in, backup *b)
{
    b->records = b->bytes = 0;
    WM_TRY(store_open(&(store_options){.folder = b->folder, .bulk = true}, &b->store, in->error));
    wm_status status = wm_client_backup(in->client, keep, b, in->error);
    if (status == WM_OK)
        status = store_sync(b->store, 0, in->error);
    store_close(b->store);
    if (status != WM_OK)
        discard(b);
    return status;
}

wm_status command_backup(invocation *in)
{
    char *target = in->arguments[0];
    for (size_t length = strlen(target); length > 1 && target[length - 1] == '/'; length--)
        target[length - 1] = '\0';
    if (!*target || access(target, F_OK) == 0)
        return WM_FAIL(in->error, WM_EXISTS, "\"%s\" is not a new folder. A backup never overwrites anything",
                       target);

    /* Only a whole backup ever has the name. */
    backup b;
    snprintf(b.folder, sizeof b.folder, "%s.partial-%d", target, (int)getpid());
    wm_status status = WM_BUSY;
    for (int attempts = 0; status == WM_BUSY && attempts < MAX_ATTEMPTS; attempts++)
        status = attempt(in, &b);
    WM_TRY(status);
    if (rename(b.folder, target) != 0)
        return WM_FAIL(in->error, WM_IO, "the backup is in %s, and cannot be renamed: %s", b.folder,
                       strerror(errno));

    progress_clear();
    if (in->json)
        print_json(json_pack("{so sI sI}", "folder", json_text(target), "records", (json_int_t)b.records,
                             "bytes", (json_int_t)b.bytes));
    else
        printf("Copied %" PRIu64 " records, %.1f MB. To restore them, give the folder to waymarkd --data\n",
               b.records, (double)b.bytes / 1e6);
    return WM_OK;
}
