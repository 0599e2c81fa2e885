/* Fails each place that allocates on a query's way through the daemon, in turn. The linker sends the
 * allocators here, and LeakSanitizer sees what a failure leaves behind. */
#include "served.h"
#include "sites.h"

enum {
    MAX_SITES = 1024
};

static _Thread_local struct {
    bool armed, fired;
    const void *failed[MAX_SITES];
    size_t count;
} faults;

/* The first time that a site is met. */
static bool must_fail(const void *site)
{
    if (!faults.armed || faults.fired)
        return false;
    for (size_t i = 0; i < faults.count; i++)
        if (faults.failed[i] == site)
            return false;
    require(faults.count < MAX_SITES, "there are more sites than the test has room for");
    faults.failed[faults.count++] = site;
    return faults.fired = true;
}

#define WRAP(name, parameters, arguments)                                                                    \
    void *real_##name parameters __asm__("__real_" #name);                                                   \
    void *wrap_##name parameters __asm__("__wrap_" #name);                                                   \
    void *wrap_##name parameters                                                                             \
    {                                                                                                        \
        return must_fail(__builtin_return_address(0)) ? NULL : real_##name arguments;                        \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(reallocarray, (void *old, size_t count, size_t size), (old, count, size))
WRAP(wm_arena_alloc, (wm_arena * arena, size_t count, size_t size), (arena, count, size))

/* Asks until a run meets no new site. */
static void fail_each_site(wm_job *job, service *s, limits most, const wm_query *query)
{
    wire w = {.error = job->error};
    Waymark__V1__Request request = WAYMARK__V1__REQUEST__INIT;
    uint8_t *bytes;
    size_t size;
    request.body_case = WAYMARK__V1__REQUEST__BODY_LOCATE;
    assert_ok(wire_put_query(&w, "site", query, &request.locate));
    assert_ok(wire_pack(&w, &request, &bytes, &size));

    do {
        Waymark__V1__Reply *reply;
        faults.armed = true;
        faults.fired = false;
        assert_ok(served_ask(s, most, bytes, size, &w, &reply));
        faults.armed = false;

        const bool failed = reply->body_case == WAYMARK__V1__REPLY__BODY_ERROR;
        require(failed == faults.fired, "site %zu: %s", faults.count,
                failed ? reply->error->message : "no error came");
        if (failed)
            assert_int_equal(reply->error->code, WAYMARK__V1__ERROR__CODE__NO_MEMORY);
        else
            assert_int_equal(reply->answer->outcome, WAYMARK__V1__ANSWER__OUTCOME__FOUND);
        waymark__v1__reply__free_unpacked(reply, NULL);
    } while (faults.fired);
    wm_arena_free(&w.arena);
}

TEST(every_allocation_that_fails_in_a_query_gives_an_error)
{
    char folder[] = "/tmp/waymark-test-XXXXXX";
    settings chosen;
    service s;
    wire w = {.error = job->error};
    const wm_world *world = town(job, 1);
    require(mkdtemp(folder), "no temporary folder");
    assert_ok(served_open(folder, &chosen, &s, job->error));
    assert_ok(served_add_map(&s, chosen.limits, "site",
                             drive(job, world, WM_LASER, 10, ROUTE({0, 0, 1.8}, {160, 0, 1.8})), &w));

    riddle scan = hide(scan_at(job, world, (wm_vec3){45, 1, 1.5}), WM_LASER);
    riddle stretch = hide(drive(job, world, WM_VISION, 1.5, ROUTE({10, 1, 3}, {70, 1, 3})), WM_VISION);
    const riddle whole = hide(drive(job, world, WM_VISION, 1.5, ROUTE({5, 1, 3}, {155, 1, 3})), WM_VISION);
    fail_each_site(job, &s, chosen.limits, &stretch.query);
    fail_each_site(job, &s, chosen.limits, &scan.query);
    fail_each_site(job, &s, chosen.limits, &whole.query);
    scan.query.sensing.no_gravity = true;
    stretch.query.sensing = (wm_sensing){WM_VISION, true, true};
    fail_each_site(job, &s, chosen.limits, &scan.query);
    fail_each_site(job, &s, chosen.limits, &stretch.query);
    print_message("%zu sites were made to fail\n", faults.count);
    assert_true(faults.count > 80);

    service_close(&s);
    settings_free(&chosen);
    wm_arena_free(&w.arena);
    remove_folder(folder);
}

RUN_TESTS(CASE(every_allocation_that_fails_in_a_query_gives_an_error))
