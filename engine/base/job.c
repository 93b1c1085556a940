#include "engine/base/job.h"

#include <math.h>
#include <time.h>

bool job_stopped(const struct job *job)
{
    return job && job->stop && atomic_load_explicit(job->stop, memory_order_relaxed);
}

bool job_continues(const struct job *job, struct error *err)
{
    return !job_stopped(job) || error_set(err, "stopped");
}

void job_progress(struct job *job, const char *stage, double done)
{
    if (job && job->on_progress)
        job->on_progress(job->listener, &(struct progress){stage, done, NAN, NAN});
}

void job_bounds(struct job *job, const char *stage, double lower, double upper)
{
    if (job && job->on_progress)
        job->on_progress(job->listener, &(struct progress){stage, NAN, lower, upper});
}

void job_notice(struct job *job, const char *format, ...)
{
    if (!job)
        return;
    struct text notice = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&notice, format, arguments);
    va_end(arguments);
    if (strings_find(&job->notices, text_string(&notice)) == NOT_FOUND)
        strings_add(&job->notices, text_string(&notice));
    text_free(&notice);
}

struct job job_silent(const struct job *job)
{
    return (struct job){.stop = job ? job->stop : NULL};
}

double job_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
