#include "tests/support/check.h"

#include <pthread.h>
#include <unistd.h>

#include "engine/model/child.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int taken[2], forked[2];

/* Holds the lock until a child has been made, as an allocator might by chance. */
static void *hold_lock(void *unused)
{
    char byte = 0;
    pthread_mutex_lock(&lock);
    if (write(taken[1], &byte, 1) != 1 || read(forked[0], &byte, 1) != 1)
        abort();
    pthread_mutex_unlock(&lock);
    return unused;
}

static void need_lock(void *context, struct text *reply)
{
    (void)context;
    if (write(forked[1], "", 1) != 1)
        abort();
    pthread_mutex_lock(&lock);
    text_add(reply, "done");
}

TEST(a_child_that_inherits_a_held_lock_is_started_again)
{
    pthread_t holder;
    char byte;
    assert_int_equal(pipe(taken) | pipe(forked), 0);
    assert_int_equal(pthread_create(&holder, NULL, hold_lock, NULL), 0);
    assert_int_equal(read(taken[0], &byte, 1), 1);
    struct child child;
    struct error err;
    assert_ok(child_run(&child, need_lock, NULL, NULL, &err), err);
    assert_string_equal(text_string(&child.reply), "done");
    text_free(&child.reply);
    pthread_join(holder, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_that_inherits_a_held_lock_is_started_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
