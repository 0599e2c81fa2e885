/* waymarkd: the localization server. */
#include "copy.h"
#include "http/http.h"
#include "server.h"
#include "wire.h"

#include <inttypes.h>
#include <malloc.h>
#include <signal.h>

/* Each query's scratch memory is then reused, instead of being handed back and faulted in again. */
static void keep_scratch_memory(void)
{
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
}

static wm_status run(int argc, char **argv, settings *chosen, wm_error *error)
{
    WM_TRY(settings_read(argc, argv, chosen, error));
    WM_TRY(wm_init(error));
    WM_TRY(http_check_address(chosen->http, error));
    log_set_least((log_level)chosen->log);

    uint64_t records;
    if (chosen->help) {
        settings_print_help(stdout);
    } else if (chosen->version) {
        printf("waymarkd %s\n", wm_version());
    } else if (chosen->check_config) {
        puts("The settings are sound.");
    } else if (chosen->copy_to) {
        WM_TRY(copy_store(chosen, &records, error));
        printf("Copied %" PRIu64 " records.\n", records);
    } else {
        return server_run(argc, argv, chosen, error);
    }
    return WM_OK;
}

int main(int argc, char **argv)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_scratch_memory();

    wm_error error;
    settings chosen;
    const wm_status status = run(argc, argv, &chosen, &error);
    settings_free(&chosen);
    if (status == WM_OK)
        return 0;
    wire_clean_text(error.message);
    fprintf(stderr, "waymarkd: %s\n", error.message);
    return 2;
}
