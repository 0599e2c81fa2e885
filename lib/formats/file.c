#include "formats/file.h"

#include "formats/encoding.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static wm_status system_failure(const char *name, int cause, wm_error *error)
{
    const wm_status status = cause == ENOENT ? WM_NO_SUCH : WM_IO;
    char text[128];
    return WM_FAIL(error, status, "%s: %s", name, strerror_r(cause, text, sizeof text));
}

static wm_status map_file(int descriptor, wm_file *file, wm_error *error)
{
    struct stat facts;
    if (fstat(descriptor, &facts) != 0)
        return system_failure(file->name, errno, error);
    if (!S_ISREG(facts.st_mode))
        return WM_FAIL(error, WM_INVALID, "%s: not a regular file", file->name);
    if (facts.st_size == 0)
        return WM_FAIL(error, WM_INVALID, "%s: the file is empty", file->name);

    const void *bytes = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (bytes == MAP_FAILED)
        return system_failure(file->name, errno, error);
    file->bytes = bytes;
    file->size = (size_t)facts.st_size;
    return WM_OK;
}

static wm_status decode(wm_file *file, wm_error *error)
{
    const wm_encoding encoding = wm_encoding_of(file->bytes, file->size);
    if (encoding.unit_bytes == 1)
        return WM_OK;

    wm_file decoded = {.name = file->name, .decoded = true};
    decoded.bytes = wm_to_utf8(file->bytes, file->size, encoding, &decoded.size);
    wm_file_close(file);
    *file = decoded;
    return file->bytes ? WM_OK : WM_FAIL(error, WM_NO_MEMORY, "%s: out of memory", file->name);
}

wm_status wm_file_open_raw(const char *name, wm_file *file, wm_error *error)
{
    *file = (wm_file){.name = name};
    const int descriptor = open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return system_failure(name, errno, error);

    const wm_status status = map_file(descriptor, file, error);
    close(descriptor);
    return status;
}

wm_status wm_file_open(const char *name, wm_file *file, wm_error *error)
{
    WM_TRY(wm_file_open_raw(name, file, error));
    return decode(file, error);
}

void wm_file_close(wm_file *file)
{
    if (file->decoded)
        free((void *)file->bytes);
    else if (file->bytes)
        munmap((void *)file->bytes, file->size);
    *file = (wm_file){0};
}

void wm_file_rest(const wm_file *file)
{
    if (file->bytes && !file->decoded)
        madvise((void *)file->bytes, file->size, MADV_DONTNEED);
}

wm_status wm_output_open(const char *name, wm_output *output, wm_error *error)
{
    *output = (wm_output){.name = name};
    struct stat facts;
    const bool in_place = lstat(name, &facts) == 0 && !S_ISREG(facts.st_mode);
    if (!in_place && asprintf(&output->draft, "%s.%d.part", name, (int)gettid()) < 0)
        return WM_FAIL(error, WM_NO_MEMORY, "out of memory");

    output->plain = newlocale(LC_ALL_MASK, "C", NULL);
    output->stream = output->plain ? fopen(in_place ? name : output->draft, "wbe") : NULL;
    if (!output->stream) {
        const int cause = errno;
        if (output->plain)
            freelocale(output->plain);
        free(output->draft);
        return system_failure(name, cause, error);
    }
    output->previous = uselocale(output->plain);
    return WM_OK;
}

wm_status wm_output_close(wm_output *output, wm_error *error)
{
    uselocale(output->previous);
    freelocale(output->plain);

    bool whole = !ferror(output->stream);
    whole &= fclose(output->stream) == 0;
    whole = whole && (!output->draft || rename(output->draft, output->name) == 0);
    const int cause = errno;
    if (!whole && output->draft)
        unlink(output->draft);
    free(output->draft);
    return whole ? WM_OK : system_failure(output->name, cause, error);
}
