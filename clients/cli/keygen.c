/* waymark keygen: a key pair, for a daemon or a client. */
#include "commands.h"
#include "keys.h"
#include "output.h"
#include "wire.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

wm_status command_keygen(invocation *in)
{
    const char *stem = in->arguments[0];
    const char *name = strrchr(stem, '/') ? strrchr(stem, '/') + 1 : stem;
    char public[PATH_MAX];
    char secret[PATH_MAX];
    WM_TRY(wire_check_name("key", name, in->error));
    snprintf(public, sizeof public, "%s.key", stem);
    snprintf(secret, sizeof secret, "%s.key_secret", stem);

    key_pair keys;
    if (zmq_curve_keypair(keys.public, keys.secret) != 0)
        return WM_FAIL(in->error, WM_INTERNAL, "this ZeroMQ was built without CURVE");
    WM_TRY(key_write(secret, true, &keys, in->error));
    const wm_status status = key_write(public, false, &keys, in->error);
    if (status != WM_OK) {
        unlink(secret);
        return status;
    }

    if (in->json)
        print_json(json_pack("{so so ss}", "secret_file", json_text(secret), "public_file", json_text(public),
                             "public_key", keys.public));
    else
        printf("Wrote %s.key_secret, which stays with its owner, and %s.key, which is safe to share.\n\n"
               "For a daemon, set its key to the first file, and give the second to its clients as "
               "--server-key.\n"
               "For a client, give it the first as --key, and add this under [clients] in the daemon's "
               "settings,\n"
               "with the role locate, contribute or admin:\n\n    %s = contribute %s\n",
               name, name, name, keys.public);
    return WM_OK;
}
