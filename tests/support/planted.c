#include "tests/support/planted.h"

#include <math.h>
#include <stdlib.h>

#include "engine/base/random.h"

enum { MOST_COLUMNS = 64, MOST_ORDER = 12, MOST_MEMBERS = MOST_ORDER * (MOST_ORDER + 1) / 2 };

struct garden {
    struct planting planting;
    struct random random, scales;
    struct program program;
    size_t columns;
    /* A solution, a ray for an unbounded program, and the columns' units. */
    double x[MOST_COLUMNS], ray[MOST_COLUMNS], units[MOST_COLUMNS];
    struct linear priced; /* the sum of each constraint times its multiplier */
};

/* A constraint's value at x, its multiplier, and its change along the ray. */
struct entries {
    size_t count;
    double slack[MOST_MEMBERS], price[MOST_MEMBERS], along[MOST_MEMBERS];
};

static double next_scale(struct garden *garden)
{
    return pow(10, garden->planting.spread * random_between(&garden->scales, -1, 1));
}

/* Complementary eigenvalues; without an optimum both are positive, for a strict certificate. */
static void draw_pair(struct garden *garden, double *slack, double *price)
{
    size_t kind = random_below(&garden->random, garden->planting.degenerate ? 3 : 2);
    bool both = garden->planting.status != SOLVE_OPTIMAL;
    *slack = both || kind == 0 ? random_between(&garden->random, 0.2, 2) : 0;
    *price = both || kind == 1 ? random_between(&garden->random, 0.2, 2) : 0;
}

static void draw_unit_vector(struct random *random, double *v, size_t count)
{
    double length = 0;
    for (size_t i = 0; i < count; i++)
        length = hypot(length, v[i] = random_normal(random));
    for (size_t i = 0; i < count; i++)
        v[i] /= length;
}

static struct entries second_order(struct garden *garden, size_t size)
{
    struct entries out = {.count = size, .along = {1}};
    double v[MOST_ORDER], slack, price;
    draw_unit_vector(&garden->random, v, size - 1);
    for (int sign = -1; sign <= 1; sign += 2) {
        draw_pair(garden, &slack, &price);
        for (size_t i = 0; i < size; i++) {
            out.slack[i] += slack * (i ? sign * v[i - 1] : 1);
            out.price[i] += price * (i ? sign * v[i - 1] : 1);
        }
    }
    return out;
}

/* The eigenvectors are the columns of a reflection. */
static struct entries semidefinite(struct garden *garden, size_t order)
{
    struct entries out = {.count = order * (order + 1) / 2};
    double v[MOST_ORDER], slack, price;
    draw_unit_vector(&garden->random, v, order);
    for (size_t k = 0; k < order; k++) {
        draw_pair(garden, &slack, &price);
        for (size_t r = 0, m = 0; r < order; r++)
            for (size_t c = 0; c <= r; c++, m++) {
                double outer = ((r == k) - 2 * v[r] * v[k]) * ((c == k) - 2 * v[c] * v[k]);
                out.slack[m] += slack * outer;
                out.price[m] += price * outer * (r == c ? 1 : 2);
                out.along[m] = r == c;
            }
    }
    return out;
}

static void draw_member(struct garden *garden, const struct entries *entries, size_t m,
                        double scale, struct linear *member)
{
    double constant = entries->slack[m], rest = entries->along[m];
    for (size_t j = garden->columns; j-- > 0;) {
        double value = random_below(&garden->random, 3) ? random_normal(&garden->random) : 0;
        if (j == 0 && garden->planting.status == SOLVE_UNBOUNDED)
            value = rest / garden->ray[0];
        rest -= value * garden->ray[j];
        constant -= value * garden->x[j];
        linear_add(member, (int)j, scale * value * garden->units[j]);
    }
    member->constant = scale * constant;
    linear_add_scaled(&garden->priced, member, entries->price[m] / scale);
}

static void add_cone(struct garden *garden, enum cone_type type, struct entries entries)
{
    struct linear members[MOST_MEMBERS] = {0};
    double scale = next_scale(garden);
    for (size_t m = 0; m < entries.count; m++)
        draw_member(garden, &entries, m, scale, &members[m]);
    program_add_cone(&garden->program, type, members, entries.count);
    for (size_t m = 0; m < entries.count; m++)
        linear_free(&members[m]);
}

static void add_rows(struct garden *garden, size_t count, bool equal)
{
    struct linear row = {0}, total = {0};
    for (size_t i = 0; i < count; i++) {
        struct entries entries = {.along = {!equal}, .price = {random_normal(&garden->random)}};
        double scale = next_scale(garden);
        if (!equal)
            draw_pair(garden, entries.slack, entries.price);
        draw_member(garden, &entries, 0, scale, &row);
        linear_add_scaled(&total, &row, 1 / scale);
        program_add_row(&garden->program, NULL, &row, 0, equal ? 0 : INFINITY);
    }
    if (equal && garden->planting.degenerate)
        program_add_row(&garden->program, NULL, &total, 0, 0);
    linear_free(&row);
    linear_free(&total);
}

/* The priced sum is at least 0 wherever the constraints hold, and is 0 at an optimal x. */
static double add_objective(struct garden *garden)
{
    struct program *program = &garden->program;
    double sense = program->maximise ? -1 : 1, optimum = 10 * random_normal(&garden->random);
    struct linear cost = {.constant = optimum};
    linear_add_scaled(&cost, &garden->priced,
                      garden->planting.status == SOLVE_UNBOUNDED ? -sense : sense);
    program_add_cost(program, &cost);
    if (garden->planting.status == SOLVE_INFEASIBLE)
        program_add_row(program, NULL, &garden->priced, -INFINITY, -0.5);
    linear_free(&cost);
    return optimum;
}

struct program planted_program(struct planting planting, double *optimum)
{
    struct garden garden = {planting, random_start(planting.seed, 0),
                            random_start(planting.seed, 1), .program.maximise = planting.seed % 2};
    struct random *random = &garden.random;
    garden.columns = 1 + random_below(random, planting.size);
    for (size_t j = 0; j < garden.columns; j++) {
        garden.x[j] = random_normal(random);
        garden.ray[j] = j ? random_normal(random) : 1;
        garden.units[j] = next_scale(&garden);
        program_add_column(&garden.program, NULL, -INFINITY, INFINITY);
    }
    add_rows(&garden, random_below(random, 1 + garden.columns / 2), true);
    add_rows(&garden, random_below(random, 1 + garden.columns), false);
    for (size_t k = 1 + random_below(random, 4); k > 0; k--) {
        size_t order = 2 + random_below(random, 3 + planting.size / 8);
        if (random_below(random, 2))
            add_cone(&garden, CONE_SECOND_ORDER, second_order(&garden, order));
        else
            add_cone(&garden, CONE_SEMIDEFINITE, semidefinite(&garden, order));
    }
    *optimum = add_objective(&garden);
    linear_free(&garden.priced);
    return garden.program;
}
