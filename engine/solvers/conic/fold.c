#include "engine/solvers/conic/fold.h"

#include <stdlib.h>
#include <string.h>

struct fold {
    const struct form *form;
    size_t first_row;               /* of the folded cones, which come last */
    const struct cone_block **cone; /* per folded row */
    struct sparse uses;             /* per column, its entries in the folded rows */
    unsigned *places;               /* where each product goes within its row of the KKT matrix */
    double *given, *difference;     /* per row */
    struct pool pool;
};

static const struct cone_block *cone_of(const struct fold *fold, const struct entry *use)
{
    return fold->cone[(size_t)use->index];
}

static const struct entry *first_entry(const struct form *form, size_t row)
{
    return form->matrix.entries + form->matrix.start[row];
}

static void find_uses(struct fold *fold)
{
    const struct form *form = fold->form;
    struct sparse rows = {0};
    fold->cone = pool_alloc(&fold->pool, form->rows - fold->first_row, sizeof(void *));
    CONE_EACH (cone, form)
        for (size_t i = cone->first; i >= fold->first_row && i < cone->first + cone->size; i++) {
            fold->cone[rows.rows] = cone;
            SPARSE_EACH (e, &form->matrix, i)
                sparse_add(&rows, e->index, e->value);
            sparse_end_row(&rows);
        }
    fold->uses = sparse_transpose(&rows, form->columns);
    sparse_free(&rows);
}

/* A column meets every earlier one that shares a cone with it. `seen` holds one more than each
 * column's latest entry in `lower`. */
static unsigned *lay_out_column(const struct fold *fold, int column, struct sparse *lower,
                                size_t *seen, unsigned *place)
{
    size_t start = lower->count;
    SPARSE_EACH (use, &fold->uses, column) {
        const struct cone_block *cone = cone_of(fold, use);
        const struct entry *end = first_entry(fold->form, cone->first + cone->size);
        for (const struct entry *e = first_entry(fold->form, cone->first); e < end; e++) {
            if (e->index >= column)
                continue;
            if (seen[e->index] <= start) {
                sparse_add(lower, e->index, 1);
                seen[e->index] = lower->count;
            }
            *place++ = (unsigned)(seen[e->index] - 1 - start);
        }
    }
    sparse_add(lower, column, 1);
    sparse_end_row(lower);
    return place;
}

struct fold *fold_new(const struct form *form, struct sparse *lower, struct error *err)
{
    double products = 0;
    size_t first_row = form->rows;
    CONE_EACH (cone, form) {
        if (cone->rules->coupling != COUPLES_ALL)
            continue;
        double count =
            (double)(first_entry(form, cone->first + cone->size) - first_entry(form, cone->first));
        products += count * count / 2;
        first_row = cone->first < first_row ? cone->first : first_row;
    }
    if (!mem_fits(64 * products, "the semidefinite blocks", err))
        return NULL;
    struct fold *fold = mem_alloc(1, sizeof *fold);
    *fold = (struct fold){.form = form, .first_row = first_row};
    find_uses(fold);
    fold->given = pool_doubles(&fold->pool, form->rows);
    fold->difference = pool_doubles(&fold->pool, form->rows);
    unsigned *place = fold->places = pool_alloc(&fold->pool, (size_t)products, sizeof *place);
    size_t *seen = mem_alloc(form->columns, sizeof *seen);
    for (size_t j = 0; j < form->columns; j++)
        place = lay_out_column(fold, (int)j, lower, seen, place);
    free(seen);
    return fold;
}

void fold_fill(const struct fold *fold, struct sparse *lower)
{
    const struct form *form = fold->form;
    const unsigned *place = fold->places;
    double *inverse = fold->difference;
    for (size_t j = 0; j < form->columns; j++) {
        struct entry *row = lower->entries + lower->start[j], *diagonal = kkt_row_end(lower, j) - 1;
        for (struct entry *e = row; e <= diagonal; e++)
            e->value = 0;
        SPARSE_EACH (use, &fold->uses, j) {
            const struct cone_block *cone = cone_of(fold, use);
            cone->rules->inverse_row(cone, fold->first_row + (size_t)use->index - cone->first,
                                     inverse);
            for (size_t i = 0; i < cone->size; i++)
                SPARSE_EACH (e, &form->matrix, cone->first + i)
                    if (e->index <= (int)j)
                        (e->index < (int)j ? &row[*place++] : diagonal)->value +=
                            use->value * inverse[i] * e->value;
        }
    }
}

static void apply_inverse(const struct fold *fold, const double *x, double *out)
{
    CONE_EACH (cone, fold->form)
        if (cone->first >= fold->first_row)
            cone->rules->apply_inverse(cone, x + cone->first, out + cone->first);
}

static void add_transposed(const struct fold *fold, const double *z, double factor, double *out)
{
    for (size_t i = fold->first_row; i < fold->form->rows; i++)
        SPARSE_EACH (e, &fold->form->matrix, i)
            out[e->index] += factor * e->value * z[i];
}

void fold_in(struct fold *fold, double *vector)
{
    const struct form *form = fold->form;
    double *rows = vector + form->columns;
    size_t bytes = (form->rows - fold->first_row) * sizeof *rows;
    memcpy(fold->given + fold->first_row, rows + fold->first_row, bytes);
    apply_inverse(fold, rows, fold->difference);
    add_transposed(fold, fold->difference, 1, vector);
    memset(rows + fold->first_row, 0, bytes);
}

void fold_out(const struct fold *fold, double *vector)
{
    const struct form *form = fold->form;
    for (size_t i = fold->first_row; i < form->rows; i++)
        fold->difference[i] = sparse_row_dot(&form->matrix, i, vector) - fold->given[i];
    apply_inverse(fold, fold->difference, vector + form->columns);
}

void fold_residual(const struct fold *fold, const double *solution, double *residual)
{
    const struct form *form = fold->form;
    add_transposed(fold, solution + form->columns, -1, residual);
    for (size_t i = fold->first_row; i < form->rows; i++)
        residual[form->columns + i] = 0;
}

void fold_free(struct fold *fold)
{
    if (!fold)
        return;
    sparse_free(&fold->uses);
    pool_free(&fold->pool);
    free(fold);
}
