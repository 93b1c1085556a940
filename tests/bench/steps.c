/* Times one step of a dgp fit on raw doubles, writes its answer likewise, and prints the times:
 *   steps INPUT OUTPUT COLUMNS MINPTS        the core distances, then the reaches
 *   steps INPUT OUTPUT COLUMNS K ITERATIONS  the log-likelihood, weights, means and covariances */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

#include "engine/base/memory.h"
#include "engine/learn/learn.h"

struct times {
    double wall, processor;
};

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static struct times times_now(void)
{
    return (struct times){read_clock(CLOCK_MONOTONIC), read_clock(CLOCK_PROCESS_CPUTIME_ID)};
}

static void print_times(struct times start)
{
    struct times end = times_now();
    printf("{\"seconds\": %.6f, \"processor\": %.6f}\n", end.wall - start.wall,
           end.processor - start.processor);
}

static bool read_rows(const char *path, struct points *rows, struct pool *pool, struct error *err)
{
    struct stat status;
    FILE *file = rows->dimension && !stat(path, &status) ? fopen(path, "rb") : NULL;
    if (!file)
        return error_set(err, "cannot open %s", path);
    size_t row_size = rows->dimension * sizeof(double), count = (size_t)status.st_size / row_size;
    double *values = pool_doubles(pool, count * rows->dimension);
    rows->values = values;
    rows->count = fread(values, row_size, count, file);
    fclose(file);
    return rows->count > 0 || error_set(err, "%s holds no rows", path);
}

static bool outlier_step(struct points rows, size_t minpts, FILE *output, struct pool *pool,
                         struct error *err)
{
    double *found = pool_keep(pool, mem_dense(2 * rows.count, sizeof *found));
    struct times start = times_now();
    if (!neighbours_reach(rows, minpts, found, found + rows.count, NULL, err))
        return false;
    print_times(start);
    fwrite(found, sizeof *found, 2 * rows.count, output);
    return true;
}

static bool mixture_step(struct points rows, size_t k, size_t iterations, FILE *output,
                         struct error *err)
{
    struct clustering_request asked = {.k = k, .restarts = 1, .iterations = iterations, .seed = 1};
    struct times start = times_now();
    struct clustering *mixture = mixture_fit(rows, &asked, NULL, err);
    if (!mixture)
        return false;
    print_times(start);
    size_t d = rows.dimension;
    fwrite(&mixture->log_likelihood, sizeof(double), 1, output);
    fwrite(mixture->weights, sizeof(double), mixture->k, output);
    fwrite(mixture->means, sizeof(double), mixture->k * d, output);
    fwrite(mixture->covariances, sizeof(double), mixture->k * d * d, output);
    clustering_free(mixture);
    return true;
}

int main(int argc, char **argv)
{
    FILE *output = argc == 5 || argc == 6 ? fopen(argv[2], "wb") : NULL;
    if (!output) {
        fputs("usage: steps INPUT OUTPUT COLUMNS (MINPTS | K ITERATIONS)\n", stderr);
        return 2;
    }
    struct pool pool = {0};
    struct error err = {0};
    struct points rows = {.dimension = strtoul(argv[3], NULL, 10)};
    size_t number = strtoul(argv[4], NULL, 10);
    bool ok = read_rows(argv[1], &rows, &pool, &err) &&
              (argc == 5 ? outlier_step(rows, number, output, &pool, &err)
                         : mixture_step(rows, number, strtoul(argv[5], NULL, 10), output, &err));
    if (!ok)
        fprintf(stderr, "%s\n", err.message);
    pool_free(&pool);
    return fclose(output) != 0 || !ok;
}
