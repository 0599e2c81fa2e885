#include "formats/names.h"

#include <dirent.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool exists(const char *name, mode_t kind)
{
    struct stat facts;
    return stat(name, &facts) == 0 && (facts.st_mode & S_IFMT) == kind;
}

bool wm_is_file(const char *name)
{
    return exists(name, S_IFREG);
}

bool wm_is_folder(const char *name)
{
    return exists(name, S_IFDIR);
}

wm_span wm_base_name(const char *name)
{
    const char *slash = strrchr(name, '/');
    return wm_span_of(slash ? slash + 1 : name);
}

wm_status wm_name_printf(wm_names *names, const char **name, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        return WM_FAIL(names->error, WM_NO_MEMORY, "out of memory");

    char *kept = wm_arena_alloc(names->arena, (size_t)length + 1, 1);
    *name = kept ? memcpy(kept, text, (size_t)length + 1) : NULL;
    free(text);
    return kept ? WM_OK : WM_FAIL(names->error, WM_NO_MEMORY, "out of memory");
}

wm_status wm_name_beside(wm_names *names, const char *file, const char *folder, const char *extension,
                         const char **found)
{
    const wm_span base = wm_base_name(file);
    const char *dot = strrchr(base.start, '.');
    WM_TRY(wm_name_printf(names, found, "%.*s%s%.*s.%s", (int)(base.start - file), file, folder,
                          (int)((dot ? dot : base.end) - base.start), base.start, extension));
    if (wm_is_file(*found))
        return WM_OK;

    /* Listing the folder would find any case, but would cost every scan in it a pass over all the others. */
    for (char *c = strrchr(*found, '.') + 1; *c; c++)
        *c = (char)(*c - 'a' + 'A');
    *found = wm_is_file(*found) ? *found : NULL;
    return WM_OK;
}

static wm_span take_digits(wm_span *text)
{
    const char *start = text->start;
    while (text->start < text->end && wm_is_digit(*text->start))
        text->start++;
    return (wm_span){start, text->start};
}

/* The shorter is padded with zeros: on the right for a fraction, and else on the left. */
static int compare_digits(wm_span a, wm_span b, bool fraction)
{
    const size_t width = WM_MAX(wm_span_size(a), wm_span_size(b));
    const wm_span both[] = {a, b};
    for (size_t i = 0; i < width; i++) {
        int digits[2];
        for (int side = 0; side < 2; side++) {
            const size_t at = fraction ? i : i + wm_span_size(both[side]) - width;
            digits[side] = at < wm_span_size(both[side]) ? both[side].start[at] : '0';
        }
        if (digits[0] != digits[1])
            return digits[0] - digits[1];
    }
    return 0;
}

int wm_compare_naturally(wm_span a, wm_span b)
{
    bool fraction = false;
    while (a.start < a.end && b.start < b.end) {
        int order;
        if (wm_is_digit(*a.start) && wm_is_digit(*b.start)) {
            order = compare_digits(take_digits(&a), take_digits(&b), fraction);
            /* 7.pcd comes before 7.5.pcd. */
            const bool goes_on[] = {wm_span_size(a) > 1 && *a.start == '.' && wm_is_digit(a.start[1]),
                                    wm_span_size(b) > 1 && *b.start == '.' && wm_is_digit(b.start[1])};
            order = order ? order : goes_on[0] - goes_on[1];
            fraction = goes_on[0];
        } else {
            order = (unsigned char)wm_lower(*a.start++) - (unsigned char)wm_lower(*b.start++);
        }
        if (order)
            return order;
    }
    return (a.start < a.end) - (b.start < b.end);
}

static int is_shown(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static int naturally(const struct dirent **a, const struct dirent **b)
{
    const int order = wm_compare_naturally(wm_span_of((*a)->d_name), wm_span_of((*b)->d_name));
    return order ? order : strcmp((*a)->d_name, (*b)->d_name);
}

static wm_status name_entries(wm_names *names, struct dirent **entries, wm_listing *listing)
{
    const char *slash = wm_span_ends(wm_span_of(listing->folder), "/") ? "" : "/";
    WM_ALLOC(names->arena, names->error, listing->items, listing->count);
    for (size_t i = 0; i < listing->count; i++)
        WM_TRY(
            wm_name_printf(names, &listing->items[i], "%s%s%s", listing->folder, slash, entries[i]->d_name));
    return WM_OK;
}

wm_status wm_list(wm_names *names, const char *folder, wm_listing *listing)
{
    struct dirent **entries;
    const int count = scandir(folder, &entries, is_shown, naturally);
    if (count < 0)
        return WM_FAIL(names->error, WM_IO, "%s: the folder cannot be listed", folder);

    *listing = (wm_listing){.folder = folder, .count = (size_t)count};
    const wm_status status = name_entries(names, entries, listing);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    return status;
}

const char *wm_listed(const wm_listing *listing, const char *wanted, bool (*is_kind)(const char *name))
{
    for (wm_span rest = wm_span_of(wanted), each; wm_next_word(&rest, &each);)
        for (size_t i = 0; i < listing->count; i++)
            if (wm_spans_match(wm_base_name(listing->items[i]), each) && is_kind(listing->items[i]))
                return listing->items[i];
    return NULL;
}

wm_status wm_name_near(wm_names *names, const char *file, const char *wanted, const char **found)
{
    const int length = (int)(wm_base_name(file).start - file);
    const char *folder;
    wm_listing listing;
    WM_TRY(wm_name_printf(names, &folder, "%.*s", length ? length : 1, length ? file : "."));
    WM_TRY(wm_list(names, folder, &listing));
    *found = wm_listed(&listing, wanted, wm_is_file);
    return WM_OK;
}
