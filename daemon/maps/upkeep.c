/* Chores on the store that nobody waits for. */
#include "holdings.h"

#include "base/clock.h"
#include "records.h"

#include <string.h>

bool holding_scrub(service *s, holding *h, double budget_ms)
{
    for (const double until_ms = wm_now_ms() + budget_ms;
         h->unchecked_pieces > 0 && wm_now_ms() < until_ms;) {
        wm_arena arena = {0};
        store_record piece;
        wm_error error;
        const wm_status status =
            store_get(s->store, h->log, piece_key(--h->unchecked_pieces).text, &arena, &piece, &error);
        wm_arena_free(&arena);
        if (status == WM_NO_SUCH)
            wm_error_set(&error, WM_IO, "stored record \"%s\" is missing",
                         piece_key(h->unchecked_pieces).text);
        if (status == WM_IO || status == WM_NO_SUCH)
            holding_condemn(s, h, &error);
    }
    return h->unchecked_pieces > 0;
}

/* Damage can make a map look like an upload, and what is left of it may still be wanted. */
static bool holds_only_pieces(service *s, const char *log)
{
    wm_status status = WM_OK;
    bool only = true;
    for (store_record record = {0}; status == WM_OK && only;) {
        wm_arena arena = {0};
        status = store_next(s->store, log, record.position, &arena, &record, NULL);
        only = status != WM_OK || is_piece(record);
        wm_arena_free(&arena);
        pool_beat();
    }
    return status == WM_NO_SUCH;
}

void holding_expire(service *s, holding *h, double expiry_ms)
{
    int64_t last;
    if (h->position || store_find(s->store, h->log, NULL, &last, NULL) != WM_OK)
        return;
    if (last != h->last_position) {
        h->last_position = last;
        h->unchanged_since_ms = wm_now_ms();
    }
    if (wm_now_ms() < h->unchanged_since_ms + expiry_ms)
        return;

    wm_error error;
    h->unchanged_since_ms = wm_now_ms();
    if (!holds_only_pieces(s, h->log))
        LOG(LOG_PROBLEM, "a stored log is damaged, and is left as it is", "log", h->log);
    else if (store_erase(s->store, h->log, NULL, &error) == WM_OK)
        LOG(LOG_CHANGE, "dropped an upload that was never finished", "log", h->log);
}
