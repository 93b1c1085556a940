#include "engine/solvers/conic/fold.h"

#include <stdlib.h>
#include <string.h>

/* A column's entries in one cone, by folded row. */
struct share {
    int column;
    const struct entry *first, *end;
};

struct member {
    const struct cone_block *cone;
    size_t first;         /* among the folded rows */
    struct share *shares; /* by rising column */
    size_t count, capacity;
};

struct fold {
    const struct form *form;
    size_t first_row;       /* of the folded cones, which come last */
    struct member *members; /* per folded cone */
    size_t member_count;
    size_t *member_of;          /* per folded row */
    struct sparse uses;         /* per column, its entries in the folded rows */
    unsigned *places;           /* where each product goes within its row of the KKT matrix */
    double *given, *difference; /* per row */
    struct pool pool;
};

static void find_uses(struct fold *fold)
{
    const struct form *form = fold->form;
    struct sparse rows = {0};
    fold->members = pool_alloc(&fold->pool, form->cone_count, sizeof *fold->members);
    fold->member_of = pool_alloc(&fold->pool, form->rows, sizeof *fold->member_of);
    CONE_EACH (cone, form) {
        if (cone->rules->coupling != COUPLES_ALL)
            continue;
        fold->members[fold->member_count] = (struct member){cone, .first = rows.rows};
        for (size_t i = cone->first; i < cone->first + cone->size; i++) {
            fold->member_of[rows.rows] = fold->member_count;
            SPARSE_EACH (e, &form->matrix, i)
                sparse_add(&rows, e->index, e->value);
            sparse_end_row(&rows);
        }
        fold->member_count++;
    }
    fold->first_row = form->rows - rows.rows;
    fold->uses = sparse_transpose(&rows, form->columns);
    sparse_free(&rows);
}

static struct member *member_of(const struct fold *fold, const struct entry *use)
{
    return &fold->members[fold->member_of[use->index]];
}

/* Whether this entry of a column is its first in a cone. */
static bool opens_share(const struct fold *fold, size_t column, const struct entry *use)
{
    return use == fold->uses.entries + fold->uses.start[column] ||
           member_of(fold, use - 1) != member_of(fold, use);
}

/* Returns the number of pairs of columns that share a cone. */
static size_t find_shares(struct fold *fold)
{
    size_t pairs = 0;
    for (size_t j = 0; j < fold->form->columns; j++)
        SPARSE_EACH (use, &fold->uses, j) {
            struct member *member = member_of(fold, use);
            if (opens_share(fold, j, use)) {
                pairs += member->count;
                MEM_GROW(member->shares, member->capacity, member->count + 1);
                member->shares[member->count++] = (struct share){(int)j, use, use};
            }
            member->shares[member->count - 1].end++;
        }
    return pairs;
}

/* A column meets every earlier one that shares a cone with it. `seen` holds one more than each
 * column's latest entry in `lower`. */
static unsigned *lay_out_column(const struct fold *fold, int column, struct sparse *lower,
                                size_t *seen, unsigned *place)
{
    size_t start = lower->count;
    SPARSE_EACH (use, &fold->uses, column) {
        if (!opens_share(fold, (size_t)column, use))
            continue;
        for (const struct share *s = member_of(fold, use)->shares; s->column < column; s++) {
            if (seen[s->column] <= start) {
                sparse_add(lower, s->column, 1);
                seen[s->column] = lower->count;
            }
            *place++ = (unsigned)(seen[s->column] - 1 - start);
        }
    }
    sparse_add(lower, column, 1);
    sparse_end_row(lower);
    return place;
}

struct fold *fold_new(const struct form *form, struct sparse *lower, struct error *err)
{
    struct fold *fold = mem_alloc(1, sizeof *fold);
    fold->form = form;
    find_uses(fold);
    size_t pairs = find_shares(fold);
    if (!mem_fits(64 * (double)pairs, "the semidefinite blocks", err)) {
        fold_free(fold);
        return NULL;
    }
    fold->given = pool_doubles(&fold->pool, form->rows);
    fold->difference = pool_doubles(&fold->pool, form->rows);
    unsigned *place = fold->places = pool_alloc(&fold->pool, pairs, sizeof *place);
    size_t *seen = mem_alloc(form->columns, sizeof *seen);
    for (size_t j = 0; j < form->columns; j++)
        place = lay_out_column(fold, (int)j, lower, seen, place);
    free(seen);
    return fold;
}

/* (WᵀW)⁻¹ times the share that begins at `use`, which is quick if that has one entry. */
static const double *weigh_share(const struct fold *fold, size_t column, const struct entry *use)
{
    const struct member *member = member_of(fold, use);
    const struct cone_block *cone = member->cone;
    const struct entry *end = fold->uses.entries + fold->uses.start[column + 1];
    double *dense = fold->given, *out = fold->difference;
    if (use + 1 == end || member_of(fold, use + 1) != member) {
        cone->rules->inverse_row(cone, (size_t)use->index - member->first, out);
        for (size_t i = 0; i < cone->size; i++)
            out[i] *= use->value;
        return out;
    }
    memset(dense, 0, cone->size * sizeof *dense);
    for (; use < end && member_of(fold, use) == member; use++)
        dense[(size_t)use->index - member->first] = use->value;
    cone->rules->apply_inverse(cone, dense, out);
    return out;
}

static double share_dot(const struct share *share, const double *values, size_t first)
{
    double sum = 0;
    for (const struct entry *e = share->first; e < share->end; e++)
        sum += e->value * values[(size_t)e->index - first];
    return sum;
}

void fold_fill(const struct fold *fold, struct sparse *lower)
{
    const unsigned *place = fold->places;
    for (size_t j = 0; j < fold->form->columns; j++) {
        struct entry *row = lower->entries + lower->start[j], *diagonal = kkt_row_end(lower, j) - 1;
        for (struct entry *e = row; e <= diagonal; e++)
            e->value = 0;
        SPARSE_EACH (use, &fold->uses, j) {
            if (!opens_share(fold, j, use))
                continue;
            const struct member *member = member_of(fold, use);
            const double *weighed = weigh_share(fold, j, use);
            const struct share *share = member->shares;
            for (; share->column < (int)j; share++)
                row[*place++].value += share_dot(share, weighed, member->first);
            diagonal->value += share_dot(share, weighed, member->first);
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
    for (size_t k = 0; k < fold->member_count; k++)
        free(fold->members[k].shares);
    sparse_free(&fold->uses);
    pool_free(&fold->pool);
    free(fold);
}
