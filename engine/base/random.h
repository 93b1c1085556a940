/* Seeded random numbers that are the same on every machine. */
#ifndef AMBIT_BASE_RANDOM_H
#define AMBIT_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* Different streams of one seed are unrelated, so each restart or task can have its own. */
struct random random_start(uint64_t seed, uint64_t stream);

uint64_t random_bits(struct random *random);
double random_uniform(struct random *random); /* in [0, 1) */
double random_between(struct random *random, double low, double high);
double random_normal(struct random *random);
size_t random_below(struct random *random, size_t count);

#endif
