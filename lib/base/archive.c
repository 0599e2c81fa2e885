#include "base/archive.h"

#include <errno.h>
#include <link.h>
#include <string.h>
#include <xxhash.h>

static const char MAGIC[] = "Waymark index";

static bool holds_this_code(const struct dl_phdr_info *object)
{
    const uintptr_t here = (uintptr_t)MAGIC - object->dlpi_addr;
    for (const ElfW(Phdr) *p = object->dlpi_phdr; p < object->dlpi_phdr + object->dlpi_phnum; p++)
        if (p->p_type == PT_LOAD && here - p->p_vaddr < p->p_memsz)
            return true;
    return false;
}

/* The linker puts a hash of the code among an object's notes. */
static int hash_own_notes(struct dl_phdr_info *object, size_t size, void *hash)
{
    (void)size;
    if (!holds_this_code(object))
        return 0;
    for (const ElfW(Phdr) *p = object->dlpi_phdr; p < object->dlpi_phdr + object->dlpi_phnum; p++) {
        const void *notes = (const void *)(object->dlpi_addr + p->p_vaddr); /* NOLINT(*-int-to-ptr) */
        if (p->p_type == PT_NOTE)
            *(uint64_t *)hash = XXH3_64bits_withSeed(notes, p->p_memsz, *(uint64_t *)hash);
    }
    return 1;
}

wm_status wm_archive_open(const char *file, bool reading, wm_archive *archive, wm_error *error)
{
    *archive = (wm_archive){fopen(file, reading ? "rbe" : "wbe"), reading, error};
    if (!archive->file)
        return WM_FAIL(error, errno == ENOENT ? WM_NO_SUCH : WM_IO, "%s", strerror(errno));

    uint64_t ours = XXH3_64bits(MAGIC, sizeof MAGIC);
    dl_iterate_phdr(hash_own_notes, &ours);
    uint64_t theirs = ours;
    WM_ARCHIVE(archive, theirs);
    return theirs == ours ? WM_OK : WM_FAIL(error, WM_INVALID, "another build of Waymark wrote it");
}

wm_status wm_archive_close(wm_archive *archive, wm_status status)
{
    if (archive->file && fclose(archive->file) != 0 && status == WM_OK)
        return WM_FAIL(archive->error, WM_IO, "%s", strerror(errno));
    return status;
}

wm_status wm_archive_bytes(wm_archive *archive, void *bytes, size_t size)
{
    uint64_t checksum;
    if (!archive->reading) {
        checksum = XXH3_64bits(bytes, size);
        if (fwrite(bytes, 1, size, archive->file) != size ||
            fwrite(&checksum, sizeof checksum, 1, archive->file) != 1)
            return WM_FAIL(archive->error, WM_IO, "%s", strerror(errno));
        return WM_OK;
    }

    if (fread(bytes, 1, size, archive->file) != size ||
        fread(&checksum, sizeof checksum, 1, archive->file) != 1)
        return WM_FAIL(archive->error, WM_IO, "%s",
                       ferror(archive->file) ? strerror(errno) : "it is cut short");
    if (checksum != XXH3_64bits(bytes, size))
        return WM_FAIL(archive->error, WM_IO, "it is damaged: a checksum is wrong");
    return WM_OK;
}
