#include "tests/support/check.h"

#include <pthread.h>
#include <sched.h>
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

static void need_lock(void *spins, struct text *reply)
{
    if (write(forked[1], "", 1) != 1)
        abort();
    if (*(bool *)spins)
        while (pthread_mutex_trylock(&lock) != 0)
            sched_yield();
    else
        pthread_mutex_lock(&lock);
    text_add(reply, "done");
}

static void inherit_lock(bool spins)
{
    pthread_t holder;
    char byte;
    assert_int_equal(pipe(taken) | pipe(forked), 0);
    assert_int_equal(pthread_create(&holder, NULL, hold_lock, NULL), 0);
    assert_int_equal(read(taken[0], &byte, 1), 1);
    struct child child;
    struct error err;
    assert_ok(child_run(&child, need_lock, &spins, NULL, &err), err);
    assert_string_equal(text_string(&child.reply), "done");
    text_free(&child.reply);
    pthread_join(holder, NULL);
}

TEST(a_child_that_inherits_a_held_lock_is_started_again)
{
    inherit_lock(false);
}

TEST(so_is_one_that_spins_on_it)
{
    inherit_lock(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_that_inherits_a_held_lock_is_started_again),
        cmocka_unit_test(so_is_one_that_spins_on_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
