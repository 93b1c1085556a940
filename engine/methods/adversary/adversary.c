#include "engine/methods/adversary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/methods/scenario.h"

enum { MOST_VERTICES = 100000 };

struct adversary {
    const struct region *region;
    struct second_stage *stage;
    double *trial, *outcome;
};

static bool has_fixed_recourse(const struct problem *problem, const struct constraint *row,
                               struct error *err)
{
    TERM_EACH (t, row)
        if (t->variable != TERM_NONE && t->coordinate != TERM_NONE &&
            problem->variables[t->variable].sight == SEES_ALL)
            return error_set(err,
                             "the coefficient of the recourse variable %s in %s is uncertain, so "
                             "the worst case cannot be proved; use method=stochastic",
                             problem->variables[t->variable].name, row->name);
    return true;
}

static bool is_two_stage(const struct problem *problem, struct error *err)
{
    for (size_t j = 0; j < problem->variable_count; j++) {
        const struct variable *variable = &problem->variables[j];
        if (variable->sight != SEES_ALL && scenario_waits(problem, j))
            return error_set(err,
                             "%s is causal recourse, which takes more than two stages; use "
                             "method=affine, or let it see everything",
                             variable->name);
    }
    for (size_t i = 0; i < problem->constraint_count; i++)
        if (!has_fixed_recourse(problem, &problem->constraints[i], err))
            return false;
    return has_fixed_recourse(problem, &problem->objective, err);
}

struct adversary *adversary_new(const struct region *region, struct job *job, struct error *err)
{
    if (!job_continues(job, err) || !is_two_stage(region->problem, err))
        return NULL;
    struct adversary *adversary = mem_alloc(1, sizeof *adversary);
    *adversary = (struct adversary){region, second_stage_new(region->problem),
                                    mem_alloc(region->problem->dimension, sizeof(double)),
                                    mem_alloc(region->problem->dimension, sizeof(double))};
    return adversary;
}

void adversary_free(struct adversary *adversary)
{
    if (!adversary)
        return;
    second_stage_free(adversary->stage);
    free(adversary->trial);
    free(adversary->outcome);
    free(adversary);
}

struct walk {
    struct adversary *adversary;
    const struct adversary_request *request;
    struct finding *finding;
    struct job *job;
    struct error *err;
};

static bool try_outcome(struct walk *walk)
{
    struct adversary *a = walk->adversary;
    size_t dimension = a->region->problem->dimension;
    double value;
    if (!job_continues(walk->job, walk->err) ||
        !second_stage_solve(a->stage, walk->request->x, a->trial, &value, NULL, walk->job,
                            walk->err))
        return false;
    for (size_t i = 0; walk->request->anchor && i < dimension; i++)
        value -= walk->request->price * fabs(a->trial[i] - walk->request->anchor[i]);
    if (value < walk->finding->value)
        return true;
    memcpy(a->outcome, a->trial, dimension * sizeof *a->trial);
    *walk->finding = (struct finding){isnan(value), isnan(value) ? INFINITY : value,
                                      isnan(value) ? INFINITY : value, a->outcome};
    return true;
}

static bool walk_block(struct walk *walk, size_t b);

/* With a penalty, a coordinate of a box may also stay at the anchor. */
static bool walk_box(struct walk *walk, size_t b, const struct piece *box, size_t i)
{
    if (i == box->dimension)
        return walk_block(walk, b + 1);
    size_t at = walk->adversary->region->problem->blocks[b].first + i;
    double stops[] = {box->low[i], box->high[i], walk->request->anchor[at]};
    for (int k = 0; k < 2 + (stops[0] < stops[2] && stops[2] < stops[1]); k++) {
        walk->adversary->trial[at] = stops[k];
        if (!walk_box(walk, b, box, i + 1))
            return false;
    }
    return true;
}

static bool walk_piece(struct walk *walk, size_t b, const struct piece *piece)
{
    if (walk->request->anchor && piece->low)
        return walk_box(walk, b, piece, 0);
    size_t count = 0, first = walk->adversary->region->problem->blocks[b].first;
    double *z = walk->request->anchor ? NULL : piece_vertices(piece, MOST_VERTICES, &count);
    bool ok =
        z || error_set(walk->err, "the vertices of this set cannot be listed; use method=affine");
    for (size_t v = 0; ok && v < count; v++) {
        piece_place(piece, z + v * piece->rank, walk->adversary->trial + first);
        ok = walk_block(walk, b + 1);
    }
    free(z);
    return ok;
}

static bool walk_block(struct walk *walk, size_t b)
{
    const struct region *region = walk->adversary->region;
    if (walk->finding->infeasible)
        return true;
    if (b == region->problem->block_count)
        return try_outcome(walk);
    for (size_t k = 0; k < region->piece_count; k++)
        if ((walk->request->piece == ALL_PIECES || walk->request->piece == k) &&
            !walk_piece(walk, b, region->sets[b]->pieces[k]))
            return false;
    return true;
}

bool adversary_search(struct adversary *adversary, const struct adversary_request *request,
                      struct finding *finding, struct job *job, struct error *err)
{
    *finding = (struct finding){.value = -INFINITY};
    return walk_block(&(struct walk){adversary, request, finding, job, err}, 0);
}
