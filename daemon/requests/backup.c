/* Hands the store out, a page of records at a time. */
#include "handlers.h"

/* A page ends with the record that takes it past either. */
static const size_t PAGE_BYTES = 4 << 20;
static const size_t PAGE_RECORDS = 1024;

static wm_status put_record(wire *w, store_record record, Waymark__V1__StoredRecord **message)
{
    WIRE_NEW(w, *message, waymark__v1__stored_record__init);
    (*message)->position = record.position;
    (*message)->log = (char *)record.log;
    (*message)->key = (char *)record.key;
    (*message)->bytes = (ProtobufCBinaryData){record.size, (uint8_t *)record.bytes};
    return WM_OK;
}

wm_status handle_backup(service *s, exchange *x)
{
    wire *w = &x->wire;
    Waymark__V1__Records *page;
    WIRE_NEW(w, page, waymark__v1__records__init);
    WM_ALLOC(&w->arena, w->error, page->records, PAGE_RECORDS);
    x->reply.body_case = WAYMARK__V1__REPLY__BODY_RECORDS;
    x->reply.records = page;

    const store_state before = store_describe(s->store);
    store_record record = {.position = x->request->backup->after};
    for (size_t bytes = 0; bytes < PAGE_BYTES && page->n_records < PAGE_RECORDS; bytes += record.size) {
        const wm_status status = store_next(s->store, NULL, record.position, &w->arena, &record, w->error);
        if (status == WM_NO_SUCH)
            break;
        WM_TRY(status);
        WM_TRY(put_record(w, record, &page->records[page->n_records++]));
    }

    /* From before the first page to after the last, so that no erasure in between goes unseen. */
    page->end = before.position;
    page->erasures = x->request->backup->after ? store_describe(s->store).erasures : before.erasures;
    return WM_OK;
}
