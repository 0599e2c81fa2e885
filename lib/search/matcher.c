#include "search/matcher.h"

#include <string.h>

static const wm_matcher *const MATCHERS[] = {&wm_lists_matcher, &wm_exact_matcher, &wm_flann_matcher};

wm_status wm_matcher_named(const char *name, const wm_matcher **matcher, wm_error *error)
{
    for (size_t i = 0; i < WM_COUNT(MATCHERS); i++) {
        *matcher = MATCHERS[i];
        if (!name || !*name || strcmp(name, MATCHERS[i]->name) == 0)
            return WM_OK;
    }
    return WM_FAIL(error, WM_INVALID, "there is no matcher \"%.40s\". Choose lists, exact or flann", name);
}

wm_status wm_codes_widen(const wm_code *codes, size_t count, wm_arena *arena, wm_error *error, float **rows)
{
    WM_ALLOC(arena, error, *rows, count * WM_CODE_SIZE);
    for (size_t i = 0; i < count; i++)
        for (size_t d = 0; d < WM_CODE_SIZE; d++)
            (*rows)[i * WM_CODE_SIZE + d] = codes[i].v[d];
    return WM_OK;
}
