#include "engine/methods/adversary/hunt.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/random.h"
#include "engine/sets/frame.h"
#include "engine/solvers/route.h"

enum { RANDOM_STARTS = 12, MOST_IDLE_STARTS = 100 };

double hunt_allowance(const struct hunt *hunt)
{
    return fmax(hunt->request->limits.gap, 1e-8) * fabs(hunt->value) + 1e-9;
}

bool hunt_is_over(const struct hunt *hunt)
{
    const struct response *response = &hunt->adversary->response;
    if (hunt->infeasible || limits_reached(&hunt->request->limits))
        return true;
    if (response->bottomless)
        return hunt->bound < INFINITY;
    return hunt->value > hunt->request->enough * response_unit(response) ||
           (isfinite(hunt->value) && hunt->bound <= hunt->value + hunt_allowance(hunt));
}

double hunt_penalty(const struct hunt *hunt, struct block block, const double *point)
{
    double distance = 0;
    for (size_t i = 0; hunt->price > 0 && i < block.size; i++)
        distance += fabs(point[i] - hunt->request->anchor[block.first + i]);
    return hunt->price * distance;
}

void hunt_spread(const struct hunt *hunt, const double *slopes, double *direction)
{
    const struct response *response = &hunt->adversary->response;
    for (size_t i = 0; i < response->problem->dimension; i++)
        direction[i] =
            response->factor_of[i] < 0 ? 0 : response->shares[i] * slopes[response->factor_of[i]];
}

int hunt_add_distances(const struct hunt *hunt, struct block block, const struct piece *piece,
                       struct program *program, double *reaches)
{
    const struct response *response = &hunt->adversary->response;
    int first = (int)program->column_count;
    struct linear sum = {0};
    for (size_t i = 0, at = block.first; i < block.size; i++, at++) {
        double anchor = hunt->request->anchor[at];
        reaches[i] = fabs(anchor - response->middle[at]) + response->half[at];
        int distance = program_add_column(program, NULL, 0, 1);
        for (int sign = -1; sign <= 1 && reaches[i] > 0; sign += 2) {
            SPARSE_EACH (e, &piece->frame, i)
                linear_add(&sum, e->index, sign * e->value / reaches[i]);
            sum.constant = sign * (piece->center[i] - anchor) / reaches[i];
            linear_add(&sum, distance, -1);
            program_add_row(program, NULL, &sum, -INFINITY, 0);
        }
    }
    linear_free(&sum);
    return first;
}

static bool solve_penalised(const struct hunt *hunt, struct block block, const struct piece *piece,
                            const double *direction, double price, double *point)
{
    struct program program = {.maximise = true};
    piece_describe(piece, &program);
    double *reaches = mem_alloc(block.size, sizeof *reaches), largest = 0;
    int first = hunt_add_distances(hunt, block, piece, &program, reaches);
    for (size_t i = 0; i < block.size; i++)
        largest = fmax(largest, (price + fabs(direction[i])) * reaches[i]);
    for (size_t i = 0; i < block.size; i++) {
        program.columns[first + i].cost = -price * reaches[i] / largest;
        SPARSE_EACH (e, &piece->frame, i)
            program.columns[e->index].cost += direction[i] * e->value / largest;
    }
    struct answer answer = {0};
    bool ok = route_solve(&program, &(struct plan){0}, &answer, hunt->job, hunt->err) &&
              (answer.x ||
               error_set(hunt->err, "numerical trouble in finding the set's nearest outcome"));
    if (ok)
        piece_place(piece, answer.x, point);
    answer_free(&answer);
    program_free(&program);
    free(reaches);
    return ok;
}

/* Over a box each coordinate is settled alone, and that answer serves any piece that holds it. */
static bool support_penalised(const struct hunt *hunt, struct block block,
                              const struct piece *piece, const double *direction, double price,
                              double *point)
{
    const struct response *response = &hunt->adversary->response;
    for (size_t i = 0, at = block.first; i < block.size; i++, at++) {
        double low = piece->low ? piece->low[i] : response->middle[at] - response->half[at];
        double high = piece->low ? piece->high[i] : response->middle[at] + response->half[at];
        double nearest = fmin(fmax(hunt->request->anchor[at], low), high);
        point[i] = direction[i] > price ? high : direction[i] < -price ? low : nearest;
    }
    bool inside = piece->low != NULL;
    return inside || (piece_mark_members(piece, point, 1, &inside, hunt->job, hunt->err) &&
                      (inside || solve_penalised(hunt, block, piece, direction, price, point)));
}

bool hunt_piece_support(const struct hunt *hunt, struct block block, const struct piece *piece,
                        const double *direction, double weight, double *point, double *value)
{
    if (weight * hunt->price <= 0 || piece->rank == 0
            ? !piece_support(piece, direction, value, point, hunt->err)
            : !support_penalised(hunt, block, piece, direction, weight * hunt->price, point))
        return false;
    *value = frame_dot(direction, point, block.size) - weight * hunt_penalty(hunt, block, point);
    return true;
}

static bool support_direction(const struct hunt *hunt, const double *direction, double weight,
                              double *value)
{
    struct adversary *a = hunt->adversary;
    const struct problem *problem = a->region->problem;
    *value = -frame_dot(direction, a->response.middle, problem->dimension);
    for (size_t b = 0; b < problem->block_count; b++) {
        struct block block = problem->blocks[b];
        double best = -INFINITY, part;
        for (size_t k = hunt->first_piece; k < hunt->end_piece; k++) {
            if (!hunt_piece_support(hunt, block, a->region->sets[b]->pieces[k],
                                    direction + block.first, weight, a->w, &part))
                return false;
            if (part > best)
                memcpy(a->trial + block.first, a->w, block.size * sizeof *a->w);
            best = fmax(best, part);
        }
        *value += best;
    }
    return true;
}

bool hunt_support(const struct hunt *hunt, const double *slopes, double weight, double *value)
{
    hunt_spread(hunt, slopes, hunt->adversary->direction);
    return support_direction(hunt, hunt->adversary->direction, weight, value);
}

bool hunt_try(struct hunt *hunt, struct reply *reply)
{
    struct adversary *a = hunt->adversary;
    size_t dimension = a->region->problem->dimension;
    response_locate(&a->response, a->trial, a->w);
    reply->slopes = a->slopes;
    if (!response_solve(&a->response, a->w, reply, hunt->job, hunt->err))
        return false;
    if (!reply->infeasible)
        reply->value -= hunt_penalty(hunt, (struct block){0, dimension}, a->trial);
    if (reply->infeasible == hunt->infeasible ? reply->value > hunt->value : reply->infeasible) {
        hunt->infeasible = reply->infeasible;
        hunt->value = reply->value;
        memcpy(a->outcome, a->trial, dimension * sizeof(double));
        memcpy(a->outcome_slopes, a->slopes, dimension * sizeof(double));
    }
    return true;
}

bool hunt_climb(struct hunt *hunt)
{
    enum { MOST_STEPS = 50 };
    struct reply last = {.value = -INFINITY}, reply;
    for (int step = 0; step < MOST_STEPS; step++, last = reply) {
        double height;
        if (!hunt_try(hunt, &reply))
            return false;
        bool higher = reply.infeasible == last.infeasible
                          ? reply.value - last.value > 1e-12 * fabs(reply.value)
                          : reply.infeasible;
        if (!higher || limits_reached(&hunt->request->limits))
            break;
        if (!hunt_support(hunt, reply.slopes, !reply.infeasible, &height))
            return false;
    }
    return true;
}

bool hunt_explore(struct hunt *hunt)
{
    struct adversary *a = hunt->adversary;
    size_t dimension = a->region->problem->dimension;
    size_t kept = a->searches < REMEMBERED ? a->searches : REMEMBERED;
    struct random random = random_start(1, a->searches);
    for (size_t start = 0; start < kept + RANDOM_STARTS; start++) {
        /* Worse outcomes make better cuts, so being good enough does not end this early. */
        if (hunt->infeasible || limits_reached(&hunt->request->limits))
            break;
        for (size_t i = 0; i < dimension; i++)
            a->direction[i] = start < kept ? a->memory[start * dimension + i]
                                           : a->response.shares[i] * random_normal(&random);
        double height;
        if (!support_direction(hunt, a->direction, 0, &height) || !hunt_climb(hunt))
            return false;
    }
    return true;
}

bool hunt_wander(struct hunt *hunt, double deadline)
{
    struct adversary *a = hunt->adversary;
    size_t factors = a->response.effects.rows;
    struct random random = random_start(2, a->searches);
    struct solve_limits limits = {.deadline = deadline};
    for (int idle = 0; idle < MOST_IDLE_STARTS && !hunt_is_over(hunt) && !limits_reached(&limits);
         idle++) {
        double before = hunt->value + hunt_allowance(hunt), height;
        double shake = frame_largest(a->outcome_slopes, factors) * random_between(&random, 0.2, 1);
        for (size_t f = 0; f < factors; f++)
            a->slopes[f] = a->outcome_slopes[f] + shake * random_normal(&random);
        if (!hunt_support(hunt, a->slopes, 1, &height) || !hunt_climb(hunt))
            return false;
        idle = hunt->value > before ? 0 : idle;
    }
    return true;
}

void hunt_remember(const struct hunt *hunt)
{
    struct adversary *a = hunt->adversary;
    hunt_spread(hunt, a->outcome_slopes,
                a->memory + a->searches++ % REMEMBERED * a->region->problem->dimension);
}
