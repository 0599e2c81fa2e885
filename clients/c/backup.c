/* Reading a daemon's whole store. */
#include "connection.h"

wm_status wm_client_backup(wm_client *client,
                           wm_status (*visit)(void *context, const wm_stored_record *record, wm_error *error),
                           void *context, wm_error *error)
{
    Waymark__V1__Records first = {0};
    for (int64_t after = 0;;) {
        client_begin(client, WAYMARK__V1__REQUEST__BODY_BACKUP, error);
        WIRE_NEW(&client->wire, client->request.backup, waymark__v1__backup__init);
        client->request.backup->after = after;
        WM_TRY(client_exchange(client, WAYMARK__V1__REPLY__BODY_RECORDS, false));

        const Waymark__V1__Records *page = client->reply->records;
        first = after ? first : *page;
        if (page->erasures != first.erasures)
            return WM_FAIL(error, WM_BUSY,
                           "something was removed, or the daemon restarted, during the backup. Start again");
        if (page->n_records == 0 || page->records[0]->position > first.end)
            return WM_OK;

        for (size_t i = 0; i < page->n_records && page->records[i]->position <= first.end; i++) {
            const Waymark__V1__StoredRecord *r = page->records[i];
            const wm_stored_record record = {r->log, r->key, r->bytes.data, r->bytes.len,
                                             (double)r->position / (double)first.end};
            WM_TRY(visit(context, &record, error));
            after = r->position;
        }
    }
}
