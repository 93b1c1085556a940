/* Set files. One that is accepted must answer questions, and must be accepted again once exported.
 */
#include <math.h>

#include "engine/sets/set.h"
#include "tests/fuzz/fuzz.h"

static struct set *import(const void *bytes, size_t count)
{
    struct error err = {""};
    struct set *set = set_import(fuzz_file(bytes, count), NULL, &err);
    fuzz_require(set || *err.message);
    return set;
}

static void check_set(const struct set *set)
{
    struct pool pool = {0};
    struct error err;
    double *direction = pool_doubles(&pool, set->dimension), value, weight = 0;
    direction[0] = 1;
    if (set_support(set, direction, &value, pool_doubles(&pool, set->dimension), NULL, &err))
        fuzz_require(!isnan(value));
    for (size_t p = 0; p < set->count; p++)
        weight += set->pieces[p]->weight;
    fuzz_require(fabs(weight - 1) < 1e-9);
    pool_free(&pool);

    struct text exported = {0};
    set_export(set, &exported);
    struct set *again = import(exported.data, exported.length);
    fuzz_require(again && again->dimension == set->dimension && again->count == set->count);
    set_free(again);
    text_free(&exported);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct set *set = import(bytes, count);
    if (set)
        check_set(set);
    set_free(set);
    return 0;
}
