#include "threads.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum {
    MAX_HELPERS = 63
};

typedef struct work {
    void (*task)(void *argument, size_t index);
    void *argument;
    size_t count;
    atomic_size_t next;
} work;

static void *take_tasks(void *argument)
{
    work *w = argument;
    for (size_t index; (index = atomic_fetch_add(&w->next, 1)) < w->count;)
        w->task(w->argument, index);
    return NULL;
}

static void run(void *context, size_t count, void (*task)(void *argument, size_t index), void *argument)
{
    (void)context;
    work w = {task, argument, count, 0};
    pthread_t helpers[MAX_HELPERS];
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);

    long started = 0;
    while (started < MAX_HELPERS && started + 1 < cores && (size_t)started + 1 < count &&
           pthread_create(&helpers[started], NULL, take_tasks, &w) == 0)
        started++;
    take_tasks(&w);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}

wm_executor all_cores(void)
{
    return (wm_executor){run, NULL};
}
