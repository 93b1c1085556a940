/* The LU factors of a simplex basis, with updates in product form. A solve costs little more than
 * the nonzeros that it meets. */
#ifndef AMBIT_METHODS_STOCHASTIC_FACTORS_H
#define AMBIT_METHODS_STOCHASTIC_FACTORS_H

#include <stdint.h>

#include "engine/base/memory.h"
#include "engine/base/sparse.h"

/* A dense vector, with a bit set for each value that may be nonzero. */
struct marked {
    double *values;
    uint64_t *bits;
    int words;
};

struct marked marked_new(size_t size, struct pool *pool);
void marked_clear(struct marked *vector);

static inline void marked_add(struct marked *vector, int index, double value)
{
    vector->values[index] += value;
    vector->bits[index >> 6] |= UINT64_C(1) << (index & 63);
}

/* The body must not mark further values, nor `break`. */
#define MARKED_EACH(i, vector)                                                                     \
    for (int word_ = 0, i; word_ < (vector)->words; word_++)                                       \
        for (uint64_t left_ = (vector)->bits[word_];                                               \
             left_ && ((i) = 64 * word_ + __builtin_ctzll(left_), true); left_ &= left_ - 1)

struct factors;

/* Borrows the matrix, which has a line for each column. */
struct factors *factors_new(const struct sparse *by_column, size_t rows) NEVER_NULL;
void factors_free(struct factors *factors);

/* `basic` lists a column for each row, and is reordered: a column's place in it is its slot. False
 * if they are singular. */
bool factors_compute(struct factors *factors, int *basic);

/* Adds B⁻¹ times `by_row` to a zero `by_slot`, and clears `by_row`. */
void factors_solve(const struct factors *factors, struct marked *by_row, struct marked *by_slot);

/* The reverse, with the transpose of B. */
void factors_solve_transposed(const struct factors *factors, struct marked *by_slot,
                              struct marked *by_row);

/* The slot now holds the column for which factors_solve gave `solved`. False once it would be
 * quicker or safer to compute the factors afresh. */
bool factors_replace(struct factors *factors, int slot, const struct marked *solved);

#endif
