/* The dual of support vector clustering with the kernel L - |u - v|₁, in memory linear in the rows
 * (Shang, Huang and You, Data-driven robust optimization based on kernel learning). */
#ifndef AMBIT_LEARN_SVC_H
#define AMBIT_LEARN_SVC_H

#include "engine/learn/learn.h"

struct svc_entry {
    double value;
    size_t row;
};

struct svc {
    double cap;               /* 1 / (rows × nu) */
    double *weights;          /* per row: from 0 to exactly cap, summing to 1 */
    struct svc_entry *sorted; /* each column in turn, rising */
    double error; /* by how much, per column, the optimality conditions fail; nearly always below
                     1e-11 */
};

/* The weights with the largest Σ weight_i·weight_j·|row_i - row_j|₁, for 0 < nu < 1 and columns of
 * about unit variance. Fails if stopped. The arrays belong to `pool`. */
bool svc_solve(struct points points, double nu, struct svc *svc, struct pool *pool,
               const struct job *job, struct error *err);

#endif
