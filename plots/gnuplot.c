#include "plots/gnuplot.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

/* Ends every reply, followed by 1 if a command failed and 0 otherwise. Names cannot imitate it,
 * because their control characters never reach gnuplot. */
static const char END_MARK[] = "\001end of reply ";
static const char EPILOGUE[] = "\nunset output\nset print '-'\n"
                               "print sprintf(\"\\1end of reply %d\", GPVAL_ERRNO != 0)\n";
enum { END_LENGTH = sizeof END_MARK - 1 + 2, POLL_MILLISECONDS = 50, MOST_COMPLAINTS = 4096 };

/* Ours, without the settings that would change gnuplot's terminal or its reading of text. */
static char **child_environment(void)
{
    size_t count = 0, kept = 0;
    while (environ && environ[count])
        count++;
    char **variables = mem_alloc(count + 3, sizeof *variables);
    for (size_t i = 0; i < count; i++)
        if (!text_starts_with(environ[i], "GNUTERM=") && !text_starts_with(environ[i], "LC_ALL="))
            variables[kept++] = environ[i];
    variables[kept++] = "GNUTERM=unknown";
    variables[kept] = "LC_ALL=C.UTF-8";
    return variables;
}

/* Returns an errno value. A process group of its own keeps the terminal's Ctrl-C and Ctrl-Z from
 * it; it still ends with us, when its input closes. */
static int spawn(pid_t *pid, int channel, int complaints)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, channel, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, channel, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, complaints, STDERR_FILENO);

    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);

    char *arguments[] = {"gnuplot", "--default-settings", NULL};
    char **variables = child_environment();
    int failure = posix_spawnp(pid, arguments[0], &actions, &attributes, arguments, variables);
    free(variables);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* Socket pairs serve as the pipes, because a write to one can be told not to raise SIGPIPE. */
static bool start(struct gnuplot *gnuplot, struct error *err)
{
    int channel[2] = {-1, -1}, complaints[2] = {-1, -1};
    pid_t pid = 0;
    bool paired = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) == 0 &&
                  socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, complaints) == 0;
    int failure = paired ? spawn(&pid, channel[1], complaints[1]) : errno;
    close(channel[1]);
    close(complaints[1]);
    if (!failure) {
        *gnuplot = (struct gnuplot){pid, channel[0], complaints[0]};
        return true;
    }
    close(channel[0]);
    close(complaints[0]);
    if (failure == ENOENT)
        return error_set(err, "plots need gnuplot, which was not found; install the package "
                              "gnuplot-nox, or write a script with file=NAME.gp");
    return error_set(err, "cannot start gnuplot (package gnuplot-nox): %s", strerror(failure));
}

void gnuplot_stop(struct gnuplot *gnuplot)
{
    if (!gnuplot->pid)
        return;
    kill(-gnuplot->pid, SIGKILL);
    close(gnuplot->channel);
    close(gnuplot->complaints);
    while (waitpid(gnuplot->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    *gnuplot = (struct gnuplot){0};
}

/* Takes what has arrived. False once the other end has closed. */
static bool receive(int socket, struct text *into)
{
    char buffer[1 << 16];
    ssize_t count = recv(socket, buffer, sizeof buffer, MSG_DONTWAIT);
    if (count > 0)
        text_add_bytes(into, buffer, (size_t)count);
    return count > 0 || (count < 0 && (errno == EAGAIN || errno == EINTR));
}

static bool is_complete(const struct text *reply)
{
    return reply->length >= END_LENGTH &&
           memcmp(reply->data + reply->length - END_LENGTH, END_MARK, sizeof END_MARK - 1) == 0;
}

/* gnuplot echoes the command and a caret, then says "line N: what went wrong". */
static void explain(const char *what, const struct text *complaints, struct error *err)
{
    const char *said = text_string(complaints), *caret = strstr(said, "^\n");
    said = caret ? caret + 1 : said;
    said += strspn(said, " \t\n");
    char *line = text_format("%.*s", (int)strcspn(said, "\n"), said);
    struct text printable = {0};
    text_add_printable(&printable, line);
    error_format(err, "gnuplot %s%s%.200s", what, *line ? ": " : "", text_string(&printable));
    text_free(&printable);
    free(line);
}

enum outcome { ANSWERED, DIED, GAVE_UP };

/* Writes and reads in step, since either side may fill its buffer before the other has finished. */
static enum outcome converse(const struct gnuplot *gnuplot, const struct text *request,
                             double seconds, struct text *reply, struct text *complaints,
                             const struct job *job, struct error *err)
{
    struct pollfd watched[] = {{.fd = gnuplot->channel}, {gnuplot->complaints, POLLIN, 0}};
    double deadline = job_clock() + seconds;
    for (size_t sent = 0; !is_complete(reply);) {
        if (!job_continues(job, err))
            return GAVE_UP;
        if (job_clock() > deadline) {
            error_format(err, "gnuplot did not answer within %g seconds", seconds);
            return GAVE_UP;
        }
        watched[0].events = sent < request->length ? POLLIN | POLLOUT : POLLIN;
        if (poll(watched, COUNT_OF(watched), POLL_MILLISECONDS) <= 0)
            continue;
        if (watched[0].revents & POLLOUT) {
            ssize_t count = send(gnuplot->channel, request->data + sent, request->length - sent,
                                 MSG_DONTWAIT | MSG_NOSIGNAL);
            sent += count > 0 ? (size_t)count : 0;
        }
        if (watched[1].revents && !receive(gnuplot->complaints, complaints))
            watched[1].fd = -1;
        if (complaints->length > MOST_COMPLAINTS)
            complaints->data[complaints->length = MOST_COMPLAINTS] = '\0';
        if (!receive(gnuplot->channel, reply))
            return DIED;
    }
    return ANSWERED;
}

static enum outcome attempt(struct gnuplot *gnuplot, const struct text *request, double seconds,
                            struct text *reply, const struct job *job, struct error *err)
{
    if (!gnuplot->pid && !start(gnuplot, err))
        return GAVE_UP;
    struct text complaints = {0};
    enum outcome outcome = converse(gnuplot, request, seconds, reply, &complaints, job, err);
    receive(gnuplot->complaints, &complaints);
    if (outcome == DIED) {
        explain("ended before the plot was drawn", &complaints, err);
    } else if (outcome == ANSWERED && reply->data[reply->length - 2] != '0') {
        explain("could not draw the plot", &complaints, err);
        outcome = GAVE_UP;
    }
    text_free(&complaints);
    if (outcome == ANSWERED) {
        reply->data[reply->length -= END_LENGTH] = '\0';
    } else {
        gnuplot_stop(gnuplot);
        text_free(reply);
    }
    return outcome;
}

bool gnuplot_run(struct gnuplot *gnuplot, const struct text *script, double seconds,
                 struct text *reply, const struct job *job, struct error *err)
{
    struct text request = {0};
    text_add(&request, "reset\n");
    text_add_bytes(&request, script->data, script->length);
    text_add(&request, EPILOGUE);
    bool was_running = gnuplot->pid != 0;
    enum outcome outcome = attempt(gnuplot, &request, seconds, reply, job, err);
    if (outcome == DIED && was_running)
        outcome = attempt(gnuplot, &request, seconds, reply, job, err);
    text_free(&request);
    return outcome == ANSWERED;
}
