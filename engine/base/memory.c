#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#include "engine/base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

static void *granted(void *block)
{
    if (!block)
        abort();
    return block;
}

void *mem_alloc(size_t count, size_t size)
{
    return granted(calloc(count ? count : 1, size ? size : 1));
}

void *mem_dense(size_t count, size_t size)
{
    char *block = mem_alloc(count, size);
    size_t bytes = count * size, lead = -(uintptr_t)block % HUGE_PAGE;
    if (bytes >= lead + HUGE_PAGE) /* only a hint, so a refusal does no harm */
        madvise(block + lead, (bytes - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    return block;
}

void *mem_resize(void *block, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / size)
        abort();
    size_t bytes = count * size;
    return granted(realloc(block, bytes ? bytes : 1));
}

void *mem_copy(const void *block, size_t count, size_t size)
{
    void *copy = mem_resize(NULL, count, size);
    if (count)
        memcpy(copy, block, count * size);
    return copy;
}

char *mem_text(const char *text)
{
    return mem_copy(text, strlen(text) + 1, 1);
}

static bool too_large(double bytes, const char *what, struct error *err)
{
    return error_set(err, "%s would take %.3g GB, which is more memory than there is", what,
                     bytes / 1e9);
}

bool mem_fits(double bytes, const char *what, struct error *err)
{
    if (bytes < 1e8)
        return true;
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return bytes <= installed || too_large(bytes, what, err);
}

void *mem_try(size_t count, size_t size, const char *what, struct error *err)
{
    double bytes = (double)count * (double)size;
    if (!mem_fits(bytes, what, err))
        return NULL;
    void *block = calloc(count ? count : 1, size ? size : 1);
    if (!block)
        too_large(bytes, what, err);
    return block;
}

void *mem_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
    if (items && needed <= *capacity)
        return items;
    *capacity = needed > 2 * *capacity + 8 ? needed : 2 * *capacity + 8;
    return mem_resize(items, *capacity, size);
}

void *pool_keep(struct pool *pool, void *block)
{
    MEM_GROW(pool->blocks, pool->capacity, pool->count + 1);
    pool->blocks[pool->count++] = block;
    return granted(block);
}

void *pool_alloc(struct pool *pool, size_t count, size_t size)
{
    return pool_keep(pool, mem_alloc(count, size));
}

double *pool_doubles(struct pool *pool, size_t count)
{
    return pool_alloc(pool, count, sizeof(double));
}

double *pool_copy_doubles(struct pool *pool, const double *values, size_t count)
{
    return pool_keep(pool, mem_copy(values, count, sizeof *values));
}

void pool_free(struct pool *pool)
{
    for (size_t i = 0; i < pool->count; i++)
        free(pool->blocks[i]);
    free(pool->blocks);
    *pool = (struct pool){0};
}

void shared_retain(const struct shared *shared)
{
    atomic_fetch_add(&((struct shared *)shared)->other_owners, 1);
}

bool shared_release(struct shared *shared)
{
    return atomic_fetch_sub(&shared->other_owners, 1) == 0;
}
