#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for pipe2 */
#include "engine/model/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 20, MOST_STACK_BYTES = 256 << 20, STUCK_POLLS = 15, MOST_RESTARTS = 8 };
enum { STUCK_TICKS = 50, FAULTS_FIELD = 7, USER_FIELD = 11, SYSTEM_FIELD = 12 };

/* Endless recursion must end soon, and leave no core file. */
static void limit_resources(void)
{
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur > MOST_STACK_BYTES)
        setrlimit(RLIMIT_STACK, &(struct rlimit){MOST_STACK_BYTES, stack.rlim_max});
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

static bool send_all(int descriptor, const char *bytes, size_t count)
{
    for (ssize_t sent; count; bytes += sent, count -= (size_t)sent)
        if ((sent = write(descriptor, bytes, count)) <= 0)
            return false;
    return true;
}

/* The reply follows its length. */
static _Noreturn void serve(child_work *work, void *context, int descriptor, pid_t parent)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(1);
    signal(SIGABRT, SIG_DFL); /* abort() unblocks it */
    limit_resources();
    struct text reply = {0};
    work(context, &reply);
    _exit(!send_all(descriptor, (const char *)&reply.length, sizeof reply.length) ||
          !send_all(descriptor, reply.data, reply.length));
}

/* The child has every signal blocked, so that it runs none of the program's handlers. A fault still
 * ends it. */
static pid_t start(child_work *work, void *context, int descriptor)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t parent = getpid(), id = fork();
    if (id == 0)
        serve(work, context, descriptor, parent);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return id;
}

struct activity {
    bool asleep;
    long faults, user_ticks, system_ticks;
};

/* A child inherits, for good, any lock that another thread held at the fork. glibc's allocator
 * guards against that, but a sanitizer's or a library caller's may not. So a child that sleeps and
 * uses no processor time is started again, as is one that spins: that yields over and over, so its
 * time goes to the kernel and it touches no new memory. */
struct watch {
    pid_t id;
    int descriptor;
    const struct job *job;
    bool may_restart;
    int idle_polls;
    struct timespec used;
    struct activity settled; /* when it last touched new memory */
    bool spins;
};

static struct activity read_activity(pid_t id)
{
    char path[40], status[512] = "";
    snprintf(path, sizeof path, "/proc/%ld/stat", (long)id);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return (struct activity){0};
    /* The state follows the program's name, which is in brackets. */
    const char *name_end = read(file, status, sizeof status - 1) > 0 ? strrchr(status, ')') : NULL;
    close(file);
    long fields[SYSTEM_FIELD + 1] = {0};
    const char *at = name_end ? strchr(name_end, ' ') : NULL;
    for (int k = 0; at && k <= SYSTEM_FIELD; k++, at = strchr(at + 1, ' '))
        fields[k] = strtol(at, NULL, 10);
    return (struct activity){name_end && text_starts_with(name_end, ") S"), fields[FAULTS_FIELD],
                             fields[USER_FIELD], fields[SYSTEM_FIELD]};
}

static void note_silence(struct watch *watch)
{
    clockid_t clock;
    struct timespec used = {0};
    struct activity now = read_activity(watch->id);
    bool idle = watch->may_restart && clock_getcpuclockid(watch->id, &clock) == 0 &&
                clock_gettime(clock, &used) == 0 && used.tv_sec == watch->used.tv_sec &&
                used.tv_nsec == watch->used.tv_nsec && now.asleep;
    watch->idle_polls = idle ? watch->idle_polls + 1 : 0;
    watch->used = used;
    if (now.faults != watch->settled.faults)
        watch->settled = now;
    long in_kernel = now.system_ticks - watch->settled.system_ticks;
    watch->spins = watch->may_restart && in_kernel >= STUCK_TICKS &&
                   4 * in_kernel > now.user_ticks - watch->settled.user_ticks;
}

static bool is_stuck(const struct watch *watch)
{
    return watch->idle_polls >= STUCK_POLLS || watch->spins;
}

static bool receive_all(struct watch *watch, char *bytes, size_t count)
{
    while (count && !job_stopped(watch->job) && !is_stuck(watch)) {
        if (poll(&(struct pollfd){.fd = watch->descriptor, .events = POLLIN}, 1,
                 POLL_MILLISECONDS) <= 0) {
            note_silence(watch);
            continue;
        }
        ssize_t got = read(watch->descriptor, bytes, count);
        if (got <= 0)
            return false;
        bytes += got;
        count -= (size_t)got;
    }
    return !count;
}

static bool receive(struct watch *watch, struct text *reply)
{
    size_t length;
    if (!receive_all(watch, (char *)&length, sizeof length))
        return false;
    *reply = (struct text){mem_alloc(length + 1, 1), length, length + 1};
    return receive_all(watch, reply->data, length);
}

static bool await(struct child *child, struct watch *watch, struct error *err)
{
    bool whole = receive(watch, &child->reply), stopped = !whole && job_stopped(watch->job);
    int status = 0;
    if (stopped || is_stuck(watch))
        kill(watch->id, SIGKILL);
    while (waitpid(watch->id, &status, 0) < 0 && errno == EINTR)
        continue;
    if (whole || stopped)
        return whole || job_continues(watch->job, err);
    child->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    return error_set(err, "a child process ended without replying");
}

bool child_run(struct child *child, child_work *work, void *context, const struct job *job,
               struct error *err)
{
    for (int restarts = 0;; restarts++) {
        int ends[2];
        *child = (struct child){0};
        if (pipe2(ends, O_CLOEXEC) != 0)
            return error_set(err, "cannot open a pipe: %s", strerror(errno));
        struct watch watch = {start(work, context, ends[1]), ends[0], job,
                              .may_restart = restarts < MOST_RESTARTS};
        bool ok =
            watch.id > 0 || error_set(err, "cannot start a child process: %s", strerror(errno));
        close(ends[1]);
        ok = ok && await(child, &watch, err);
        close(ends[0]);
        if (!is_stuck(&watch))
            return ok;
        text_free(&child->reply);
    }
}
