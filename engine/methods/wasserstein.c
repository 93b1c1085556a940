/* The worst expected cost within a 1-norm Wasserstein ball around the training rows. By duality it
 * is the least, over a price p >= 0, of p·radius plus the rows' mean of the largest
 * cost(u) - p·|u - row|₁ in the set.
 *
 * For each proposal the worst distribution is built up from moves. The tangent planes of the cost
 * are shared among the rows and suggest most moves in closed form, so the adversary is asked about
 * every row only when a proof is due. The master gets one cut for the whole distribution. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/result.h"
#include "engine/methods/decomposition.h"
#include "engine/methods/transport.h"

enum { MOST_PLANES = 256, GROUPS = 8, MOST_GROUP_OUTCOMES = 32, FIRST_INTERIM_PROOF = 16 };

/* A piece, or with several blocks the whole region. */
struct zone {
    size_t piece;
    double *low, *high;
    double *outcome, cost, bound; /* its worst case for this proposal */
};

struct study {
    struct decomposition loop;
    struct transport transport;
    struct second_stage *stage;
    struct zone *zones; /* none at radius 0, when only the rows matter */
    size_t zone_count;
    double *planes; /* below the proposal's cost: each a slope per coordinate, then a constant */
    size_t plane_count;
    double *by_variable, *by_coordinate; /* at the outcome last tried */
    double *trial, *best;                /* room for outcomes */
    double expected;                     /* under the present shares */
    bool abandoned; /* the proposal fails somewhere, its recourse is unbounded, or time is up */
    struct pool pool;
};

static double *plane_at(const struct study *study, size_t plane)
{
    return study->planes + plane * (study->transport.dimension + 1);
}

/* The plane with the slopes last found, which is added if it is new and there is room. */
static size_t note_plane(struct study *study, const double *outcome, double cost)
{
    size_t dimension = study->transport.dimension;
    const double *slopes = study->by_coordinate;
    for (size_t p = 0; p < study->plane_count; p++) {
        const double *known = plane_at(study, p);
        size_t i = 0;
        while (i < dimension && fabs(known[i] - slopes[i]) <= 1e-9 * fabs(slopes[i]))
            i++;
        if (i == dimension)
            return p;
    }
    if (study->plane_count == MOST_PLANES)
        return MOST_PLANES;
    double *plane = memcpy(plane_at(study, study->plane_count), slopes, dimension * sizeof *slopes);
    plane[dimension] = cost;
    for (size_t i = 0; i < dimension; i++)
        plane[dimension] -= slopes[i] * outcome[i];
    return study->plane_count++;
}

/* Solves the recourse, and unless that abandons the proposal, finds the slopes and their plane. */
static bool try_outcome(struct study *study, const double *outcome, double *cost, size_t *plane,
                        struct error *err)
{
    struct decomposition *loop = &study->loop;
    if (!job_continues(&loop->quiet, err) ||
        !second_stage_solve(study->stage, loop->proposal, outcome, cost, NULL, &loop->quiet, err))
        return false;
    if (isnan(*cost))
        master_add_outcome(&loop->master, outcome, MASTER_NO_COST);
    study->abandoned = study->abandoned || isnan(*cost) || decomposition_is_late(loop);
    if (!isfinite(*cost))
        return true;
    second_stage_slopes(study->stage, loop->proposal, outcome, study->by_variable,
                        study->by_coordinate);
    size_t noted = note_plane(study, outcome, *cost);
    if (plane)
        *plane = noted;
    return true;
}

static bool try_move(struct study *study, size_t move, size_t *plane, struct error *err)
{
    return try_outcome(study, transport_outcome(&study->transport, move),
                       &study->transport.moves[move].cost, plane, err);
}

/* Returns in *bound what no outcome's cost exceeds. */
static bool search_zones(struct study *study, double *bound, struct error *err)
{
    *bound = -INFINITY;
    for (struct zone *zone = study->zones; zone < study->zones + study->zone_count; zone++) {
        struct finding finding;
        if (!decomposition_search(&study->loop, zone->piece, NULL, 0, &finding, err))
            return false;
        memcpy(zone->outcome, finding.outcome, study->transport.dimension * sizeof(double));
        zone->bound = finding.bound;
        *bound = fmax(*bound, finding.bound);
        if (finding.infeasible) {
            master_add_outcome(&study->loop.master, zone->outcome, MASTER_NO_COST);
            study->abandoned = true;
        } else if (!try_outcome(study, zone->outcome, &zone->cost, NULL, err)) {
            return false;
        }
    }
    return true;
}

/* The largest slopes·u - price·|u - row|₁ over a box, coordinate by coordinate. */
static double best_in_box(const struct piece *box, const double *slopes, double price,
                          const double *row, double *outcome)
{
    double gain = 0;
    for (size_t i = 0; i < box->dimension; i++) {
        double aim = fabs(slopes[i]) > price ? copysign(INFINITY, slopes[i]) : row[i];
        double u = aim < box->low[i] ? box->low[i] : aim > box->high[i] ? box->high[i] : aim;
        gain += slopes[i] * u - price * fabs(u - row[i]);
        outcome[i] = u;
    }
    return gain;
}

/* The same for a plane, with each block in the best of the pieces that are boxes. */
static double best_on_plane(struct study *study, const double *plane, const double *row)
{
    const struct region *region = &study->loop.region;
    double total = plane[study->transport.dimension], price = study->transport.price;
    for (size_t b = 0; b < region->problem->block_count; b++) {
        size_t first = region->problem->blocks[b].first;
        const struct piece *best = NULL;
        double most = -INFINITY;
        for (size_t k = 0; k < region->piece_count; k++) {
            const struct piece *piece = region->sets[b]->pieces[k];
            double gain = piece->low ? best_in_box(piece, plane + first, price, row + first,
                                                   study->trial + first)
                                     : -INFINITY;
            best = piece->low && gain > most ? piece : best;
            most = fmax(most, gain);
        }
        if (!best)
            return -INFINITY;
        total += best_in_box(best, plane + first, price, row + first, study->trial + first);
    }
    return total;
}

/* What a new move of this row must gain to be worth having. */
static double gain_to_beat(const struct study *study, size_t row)
{
    return transport_gain(&study->transport, row) +
           study->loop.precision / 2 * fmax(1, fabs(study->expected));
}

static bool add_move(struct study *study, size_t row, const double *outcome, bool *added,
                     struct error *err)
{
    double before = transport_gain(&study->transport, row);
    if (!try_move(study, transport_add(&study->transport, row, outcome), NULL, err))
        return false;
    *added = *added || transport_gain(&study->transport, row) > before;
    return true;
}

static bool suggest_move(struct study *study, size_t row, bool *added, struct error *err)
{
    const struct transport *transport = &study->transport;
    double most = gain_to_beat(study, row);
    const double *best = NULL;
    for (const struct zone *zone = study->zones; zone < study->zones + study->zone_count; zone++) {
        double gain =
            zone->cost - transport->price * transport_distance(transport, row, zone->outcome);
        best = gain > most ? zone->outcome : best;
        most = fmax(most, gain);
    }
    for (size_t p = 0; p < study->plane_count; p++) {
        double gain = best_on_plane(study, plane_at(study, p), transport_row(transport, row));
        if (gain > most) {
            most = gain;
            best = memcpy(study->best, study->trial, transport->dimension * sizeof(double));
        }
    }
    return !best || add_move(study, row, best, added, err);
}

static bool worsen_cheaply(struct study *study, struct error *err)
{
    for (bool added = true; added && !study->abandoned;) {
        study->expected = transport_choose(&study->transport);
        added = false;
        for (size_t r = 0; r < study->transport.rows && study->zone_count && !study->abandoned; r++)
            if (!suggest_move(study, r, &added, err))
                return false;
    }
    return true;
}

/* Bounds the row's gain over the whole region. */
static bool prove_row(struct study *study, size_t r, double *bound, bool *added, struct error *err)
{
    const struct transport *transport = &study->transport;
    const double *row = transport_row(transport, r);
    *bound = transport_gain(transport, r);
    for (const struct zone *zone = study->zones; zone < study->zones + study->zone_count; zone++) {
        double away = 0;
        for (size_t i = 0; i < transport->dimension; i++)
            away += fmax(0, fmax(zone->low[i] - row[i], row[i] - zone->high[i]));
        struct finding finding = {.value = -INFINITY,
                                  .bound = zone->bound - transport->price * away};
        if (finding.bound > gain_to_beat(study, r) &&
            !decomposition_search(&study->loop, zone->piece, row, transport->price, &finding, err))
            return false;
        *bound = fmax(*bound, finding.bound);
        if (finding.value > gain_to_beat(study, r) &&
            !add_move(study, r, finding.outcome, added, err))
            return false;
    }
    study->abandoned = study->abandoned || decomposition_is_late(&study->loop);
    return true;
}

/* Lowers *bound to what the present price proves. */
static bool prove(struct study *study, double *bound, bool *added, struct error *err)
{
    const struct transport *transport = &study->transport;
    double total = 0;
    for (size_t r = 0; r < transport->rows && !study->abandoned; r++) {
        double gain;
        if (!prove_row(study, r, &gain, added, err))
            return false;
        total += gain;
    }
    if (!study->abandoned)
        *bound =
            fmin(*bound, transport->price * transport->radius + total / (double)transport->rows);
    return true;
}

/* A proof is due when it could end the search, and now and then for a time limit's sake. */
static bool worsen(struct study *study, double *bound, struct error *err)
{
    const struct decomposition *loop = &study->loop;
    size_t round = loop->solution->history_count;
    bool interim = round >= FIRST_INTERIM_PROOF && (round & (round - 1)) == 0;
    for (bool added = true; added && !decomposition_closes(loop, *bound); interim = false) {
        if (!worsen_cheaply(study, err))
            return false;
        bool due = interim || !study->zone_count || decomposition_closes(loop, study->expected) ||
                   !decomposition_underrates(loop, study->expected);
        added = false;
        if (due && !prove(study, bound, &added, err))
            return false;
    }
    return true;
}

/* Since the cost is convex in the outcome, a group's mean outcome costs no more than the group, and
 * as much while its members share a plane. That shows the master far more than a tangent does. */
static void add_group_cut(struct study *study, const double *masses, double *sums)
{
    struct master *master = &study->loop.master;
    size_t dimension = study->transport.dimension;
    struct linear cut = {0};
    for (size_t g = 0; g < GROUPS; g++) {
        if (masses[g] == 0)
            continue;
        for (size_t i = 0; i < dimension; i++)
            sums[g * dimension + i] /= masses[g];
        int cost = master_add_cost(master);
        master_add_outcome(master, sums + g * dimension, cost);
        linear_add(&cut, cost, masses[g]);
    }
    master_add_cut(master, &cut);
    linear_free(&cut);
}

/* The tangent, in the first stage, of the expected cost under the present shares. */
static bool add_cuts(struct study *study, struct error *err)
{
    const struct transport *transport = &study->transport;
    struct decomposition *loop = &study->loop;
    size_t dimension = transport->dimension, variables = loop->solution->problem->variable_count;
    struct pool pool = {0};
    double *slopes = pool_doubles(&pool, variables), *sizes = pool_doubles(&pool, variables);
    double *sums = pool_doubles(&pool, GROUPS * dimension), masses[GROUPS] = {0};
    bool ok = true;
    for (size_t m = 0; m < transport->count && ok && !study->abandoned; m++) {
        double mass = transport->moves[m].share / (double)transport->rows;
        size_t plane = 0;
        if (mass == 0)
            continue;
        ok = try_move(study, m, &plane, err);
        for (size_t j = 0; j < variables; j++) {
            slopes[j] += mass * study->by_variable[j];
            sizes[j] += mass * fabs(study->by_variable[j]);
        }
        masses[plane % GROUPS] += mass;
        for (size_t i = 0; i < dimension; i++)
            sums[plane % GROUPS * dimension + i] += mass * transport_outcome(transport, m)[i];
    }
    struct linear cut = {.constant = study->expected};
    for (size_t j = 0; j < variables; j++)
        if (fabs(slopes[j]) > 1e-11 * sizes[j]) { /* less is what cancelling leaves behind */
            linear_add(&cut, (int)j, slopes[j]);
            cut.constant -= slopes[j] * loop->proposal[j];
        }
    if (ok && !study->abandoned) {
        master_add_cut(&loop->master, &cut);
        if (loop->master.count < MOST_GROUP_OUTCOMES)
            add_group_cut(study, masses, sums);
    }
    linear_free(&cut);
    pool_free(&pool);
    return ok;
}

static const double *worst_outcome(const struct study *study)
{
    const struct transport *transport = &study->transport;
    size_t top = 0;
    for (size_t m = 0; m < transport->count; m++)
        top = transport->moves[m].cost > transport->moves[top].cost ? m : top;
    const double *outcome = transport_outcome(transport, top);
    double cost = transport->moves[top].cost;
    for (const struct zone *zone = study->zones; zone < study->zones + study->zone_count; zone++) {
        outcome = zone->cost > cost ? zone->outcome : outcome;
        cost = fmax(cost, zone->cost);
    }
    return outcome;
}

static bool examine(struct decomposition *loop, void *context, struct error *err)
{
    struct study *study = context;
    struct transport *transport = &study->transport;
    double bound = INFINITY;
    study->plane_count = 0;
    study->abandoned = false;
    if (study->zone_count && !search_zones(study, &bound, err))
        return false;
    for (size_t m = 0; m < transport->count && !study->abandoned; m++)
        if (!try_move(study, m, NULL, err))
            return false;
    if (study->abandoned)
        return true;
    if (transport->moves[0].cost == -INFINITY) {
        decomposition_offer(loop, study->zone_count ? bound : -INFINITY, NULL);
        return true;
    }
    if (!worsen_cheaply(study, err) || !worsen(study, &bound, err))
        return false;
    if (!study->abandoned)
        study->expected = transport_choose(transport);
    if (decomposition_offer(loop, bound, worst_outcome(study))) {
        free(loop->solution->marks.outcomes);
        free(loop->solution->marks.weights);
        loop->solution->marks = transport_distribution(transport);
    }
    return study->abandoned || !decomposition_underrates(loop, study->expected) ||
           add_cuts(study, err);
}

static bool add_zones(struct study *study, struct error *err)
{
    const struct region *region = &study->loop.region;
    bool whole = region->problem->block_count > 1;
    size_t dimension = study->transport.dimension;
    study->zone_count = study->transport.radius == 0 ? 0 : whole ? 1 : region->piece_count;
    study->zones = pool_alloc(&study->pool, study->zone_count, sizeof *study->zones);
    for (size_t k = 0; k < study->zone_count; k++) {
        struct zone *zone = &study->zones[k];
        *zone = (struct zone){whole ? ALL_PIECES : k, pool_doubles(&study->pool, dimension),
                              pool_doubles(&study->pool, dimension),
                              .outcome = pool_doubles(&study->pool, dimension)};
        if (!region_range(region, zone->piece, zone->low, zone->high, err))
            return false;
    }
    return true;
}

static bool begin(struct study *study, struct error *err)
{
    struct decomposition *loop = &study->loop;
    const struct solution *solution = loop->solution;
    struct transport *transport = &study->transport;
    struct job *job = loop->request->job;
    struct table *rows = table_match(loop->request->inputs->training, &solution->columns, job, err);
    bool ok = rows && transport_open(transport, &loop->region, rows,
                                     options_number(&solution->spelled, "radius", 0), job, err);
    table_free(rows);
    if (!ok)
        return false;
    size_t dimension = transport->dimension;
    study->stage = second_stage_new(solution->problem);
    study->planes = pool_doubles(&study->pool, MOST_PLANES * (dimension + 1));
    study->by_variable = pool_doubles(&study->pool, solution->problem->variable_count);
    study->by_coordinate = pool_doubles(&study->pool, dimension);
    study->trial = pool_doubles(&study->pool, dimension);
    study->best = pool_doubles(&study->pool, dimension);
    double *mean = pool_doubles(&study->pool, dimension);
    for (size_t r = 0; r < transport->rows; r++)
        for (size_t i = 0; i < dimension; i++)
            mean[i] += transport_outcome(transport, r)[i] / (double)transport->rows;
    master_add_outcome(&loop->master, mean, loop->master.objective);
    if (transport->radius == 0)
        job_notice(job, "at radius=0 the decision serves the training rows, not the whole set");
    return add_zones(study, err);
}

static bool solve(struct solution *solution, const struct solve_request *request, struct error *err)
{
    if (!request->inputs->training)
        return error_set(err, "method=wasserstein needs rows of data for the centre of its ball; "
                              "`load` some, or use method=exact");
    struct study study = {0};
    bool ok = decomposition_open(&study.loop, solution, request, err) && begin(&study, err) &&
              decomposition_run(&study.loop, examine, &study, err);
    if (ok) {
        result_number(solution->facts, "samples", (double)study.transport.rows);
        result_number(solution->facts, "rows_outside", (double)study.transport.outside);
    }
    if (ok && solution->x)
        result_set(solution->facts, "worst_distribution", solution_distribution_json(solution));
    second_stage_free(study.stage);
    transport_close(&study.transport);
    decomposition_close(&study.loop);
    pool_free(&study.pool);
    return ok;
}

static const struct param params[] = {
    {"radius", PARAM_REAL, 0, INFINITY, PARAM_REQUIRED, .start = 0.1,
     .help = "how far the rows may move on average, in the 1-norm and the data's units"},
    {0},
};

const struct method wasserstein_method = {
    .name = "wasserstein",
    .summary = "The worst expected cost of the distributions on the set that are near the rows",
    .params = params,
    .needs = NEEDS_UNCERTAINTY | NEEDS_SET,
    .solve = solve,
};
