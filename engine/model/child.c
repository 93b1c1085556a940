#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for pipe2 */
#include "engine/model/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 20, MOST_STACK_BYTES = 256 << 20 };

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

static bool receive_all(int descriptor, char *bytes, size_t count, const struct job *job)
{
    while (count && !job_stopped(job)) {
        if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, POLL_MILLISECONDS) <= 0)
            continue;
        ssize_t got = read(descriptor, bytes, count);
        if (got <= 0)
            return false;
        bytes += got;
        count -= (size_t)got;
    }
    return !count;
}

static bool receive(int descriptor, struct text *reply, const struct job *job)
{
    size_t length;
    if (!receive_all(descriptor, (char *)&length, sizeof length, job))
        return false;
    *reply = (struct text){mem_alloc(length + 1, 1), length, length + 1};
    return receive_all(descriptor, reply->data, length, job);
}

static bool await(struct child *child, pid_t id, int descriptor, const struct job *job,
                  struct error *err)
{
    bool whole = receive(descriptor, &child->reply, job), stopped = !whole && job_stopped(job);
    int status = 0;
    if (stopped)
        kill(id, SIGKILL);
    while (waitpid(id, &status, 0) < 0 && errno == EINTR)
        continue;
    if (whole || stopped)
        return whole || job_continues(job, err);
    child->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    return error_set(err, "a child process ended without replying");
}

bool child_run(struct child *child, child_work *work, void *context, const struct job *job,
               struct error *err)
{
    int ends[2];
    *child = (struct child){0};
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(err, "cannot open a pipe: %s", strerror(errno));
    pid_t id = start(work, context, ends[1]);
    bool ok = id > 0 || error_set(err, "cannot start a child process: %s", strerror(errno));
    close(ends[1]);
    ok = ok && await(child, id, ends[0], job, err);
    close(ends[0]);
    return ok;
}
