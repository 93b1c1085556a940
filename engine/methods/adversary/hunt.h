/* What the adversary's ways of searching share. Costs are in the response's units, and slopes are
 * per factor. */
#ifndef AMBIT_METHODS_ADVERSARY_HUNT_H
#define AMBIT_METHODS_ADVERSARY_HUNT_H

#include "engine/methods/adversary.h"
#include "engine/methods/adversary/response.h"

enum { REMEMBERED = 8 };

struct adversary {
    const struct region *region;
    struct response response;
    double *x;           /* the first stage that the response is fixed at; NULL before any search */
    bool *cleared;       /* per piece, then for all: the rows without recourse hold at this x */
    struct atlas *atlas; /* at this x, or NULL */
    double *least, *most; /* bounds on every slope that the cost can have, if `ranged` */
    bool ranged;
    double *memory;  /* the last REMEMBERED slopes at worst outcomes, per coordinate */
    size_t searches; /* that left a memory */
    double *outcome, *outcome_slopes;       /* the worst of this search */
    double *trial, *direction, *w, *slopes; /* scratch */
    struct pool pool;
};

/* One search. */
struct hunt {
    struct adversary *adversary;
    const struct adversary_request *request;
    size_t first_piece, end_piece;
    double price;    /* 0 without an anchor */
    bool infeasible; /* then `value` is the rows' excess */
    double value, bound;
    struct job *job;
    struct error *err;
};

/* How far apart value and bound may end. */
double hunt_allowance(const struct hunt *hunt);

/* Whether the request is answered, or its time is up. */
bool hunt_is_over(const struct hunt *hunt);

/* The price of moving a block's coordinates from the anchor to `point`, which starts with them. */
double hunt_penalty(const struct hunt *hunt, struct block block, const double *point);

/* Slopes per factor as slopes per coordinate. */
void hunt_spread(const struct hunt *hunt, const double *slopes, double *direction);

/* Adds a column for each |u_i - anchor_i| / reach_i, from 0 to 1, to a program in which the piece's
 * z starts at column 0. Returns the first; `reaches` has room for the block. */
int hunt_add_distances(const struct hunt *hunt, struct block block, const struct piece *piece,
                       struct program *program, double *reaches);

/* The largest direction·u - weight·penalty over one piece, and where. Both arrays are the block's.
 */
bool hunt_piece_support(const struct hunt *hunt, struct block block, const struct piece *piece,
                        const double *direction, double weight, double *point, double *value);

/* The largest slopes·w - weight·penalty over the request's outcomes; adversary->trial attains it.
 */
bool hunt_support(const struct hunt *hunt, const double *slopes, double weight, double *value);

/* Solves the recourse at adversary->trial, and keeps that outcome if it is the worst so far. The
 * reply's value has the penalty taken off. */
bool hunt_try(struct hunt *hunt, struct reply *reply);

/* From adversary->trial, goes to where the cost's tangent is highest for as long as that helps. */
bool hunt_climb(struct hunt *hunt);

/* Climbs from remembered outcomes and from random ones. */
bool hunt_explore(struct hunt *hunt);

/* Climbs again and again from near the worst outcome so far, until that stops paying. */
bool hunt_wander(struct hunt *hunt, double deadline);
void hunt_remember(const struct hunt *hunt);

/* The proofs. Each lowers hunt->bound or finds an infeasible outcome, unless it does not apply or
 * runs out of time. All but the first need a feasible outcome to have been tried. */
bool vertices_prove(struct hunt *hunt, size_t most, double deadline);
bool atlas_prove(struct hunt *hunt);
bool duals_prove(struct hunt *hunt, double deadline);
bool rule_prove(struct hunt *hunt, double deadline);
bool separable_prove(struct hunt *hunt, double deadline);

void atlas_free(struct atlas *atlas);

#endif
