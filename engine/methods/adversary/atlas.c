/* Every linear piece of the cost over the box of a few factors, and every wall beyond which there
 * is no recourse. The worst case over any set, curved or penalised, is then one support value for
 * each.
 *
 * The tangents found so far bound a polyhedron above the box. Its corners are kept by double
 * description, and each is either confirmed or cut off, as in Benson, "An outer approximation
 * algorithm for generating all efficient extreme points". */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/methods/adversary/hunt.h"
#include "engine/sets/frame.h"

enum { MOST_FACTORS = 6, WORDS = 6, MOST_FACES = 64 * WORDS, MOST_CORNERS = 4000 };

struct tangent {
    bool wall; /* it must not exceed 0; any other must not exceed the height */
    double constant, slopes[MOST_FACTORS];
};

struct corner {
    double w[MOST_FACTORS], height;
    uint64_t faces[WORDS]; /* that it lies on: the box's sides, then the tangents */
    bool confirmed;
    double excess; /* over the tangent in hand */
};

struct atlas {
    size_t factors, count;
    struct tangent tangents[MOST_FACES];
    struct corner *corners; /* the first stands for the direction straight up */
    size_t corner_count, capacity;
    bool complete;
};

void atlas_free(struct atlas *atlas)
{
    if (atlas)
        free(atlas->corners);
    free(atlas);
}

static void put_on(struct corner *corner, size_t face)
{
    corner->faces[face / 64] |= UINT64_C(1) << face % 64;
}

static void add_corner(struct atlas *atlas, struct corner corner)
{
    MEM_GROW(atlas->corners, atlas->capacity, atlas->corner_count + 1);
    atlas->corners[atlas->corner_count++] = corner;
}

static double tangent_at(const struct atlas *atlas, const struct tangent *tangent, const double *w)
{
    return tangent->constant + frame_dot(tangent->slopes, w, atlas->factors);
}

static double tangent_size(const struct atlas *atlas, const struct tangent *tangent)
{
    return 1 + fabs(tangent->constant) + frame_largest(tangent->slopes, atlas->factors);
}

static struct tangent tangent_of(const struct atlas *atlas, const struct reply *reply,
                                 const double *w)
{
    struct tangent tangent = {.wall = reply->infeasible,
                              .constant =
                                  reply->value - frame_dot(reply->slopes, w, atlas->factors)};
    memcpy(tangent.slopes, reply->slopes, atlas->factors * sizeof(double));
    return tangent;
}

static void start(struct atlas *atlas, struct tangent floor)
{
    size_t n = atlas->factors;
    struct corner up = {.confirmed = true};
    for (size_t face = 0; face < 2 * n; face++)
        put_on(&up, face);
    add_corner(atlas, up);
    for (size_t signs = 0; signs < (size_t)1 << n; signs++) {
        struct corner corner = {0};
        for (size_t f = 0; f < n; f++) {
            corner.w[f] = signs >> f & 1 ? 1 : -1;
            put_on(&corner, 2 * f + (signs >> f & 1));
        }
        corner.height = tangent_at(atlas, &floor, corner.w);
        put_on(&corner, 2 * n);
        add_corner(atlas, corner);
    }
    atlas->tangents[atlas->count++] = floor;
}

/* Two corners share an edge if no third of the first `count` lies on all the faces they share. */
static bool share_edge(const struct atlas *atlas, size_t a, size_t b, size_t count,
                       uint64_t *shared)
{
    size_t faces = 0;
    for (int k = 0; k < WORDS; k++) {
        shared[k] = atlas->corners[a].faces[k] & atlas->corners[b].faces[k];
        faces += shared[k] ? (size_t)__builtin_popcountll(shared[k]) : 0;
    }
    for (size_t c = 0; faces >= atlas->factors && c < count; c++) {
        int k = 0;
        while (k < WORDS && !(shared[k] & ~atlas->corners[c].faces[k]))
            k++;
        if (k == WORDS && c != a && c != b)
            return false;
    }
    return faces >= atlas->factors;
}

static void cut(struct atlas *atlas, struct tangent tangent)
{
    size_t face = 2 * atlas->factors + atlas->count, count = atlas->corner_count, kept = 0;
    double touching = 1e-11 * tangent_size(atlas, &tangent);
    atlas->tangents[atlas->count++] = tangent;
    atlas->corners[0].excess = tangent.wall ? 0 : -1;
    for (struct corner *c = atlas->corners + 1; c < atlas->corners + count; c++) {
        c->excess = tangent_at(atlas, &tangent, c->w) - (tangent.wall ? 0 : c->height);
        c->excess = fabs(c->excess) <= touching ? 0 : c->excess;
    }
    for (size_t a = 1; a < count; a++)
        for (size_t b = 0; atlas->corners[a].excess > 0 && b < count; b++) {
            struct corner between = {0};
            const struct corner *out = &atlas->corners[a], *in = &atlas->corners[b];
            if (in->excess >= 0 || !share_edge(atlas, a, b, count, between.faces))
                continue;
            double share = b ? out->excess / (out->excess - in->excess) : 0;
            for (size_t f = 0; f < atlas->factors; f++)
                between.w[f] = out->w[f] + share * (in->w[f] - out->w[f]);
            between.height = out->height + (b ? share * (in->height - out->height) : out->excess);
            add_corner(atlas, between);
        }
    for (struct corner *c = atlas->corners; c < atlas->corners + atlas->corner_count; c++) {
        if (c->excess == 0)
            put_on(c, face);
        if (c->excess <= 0)
            atlas->corners[kept++] = *c;
    }
    atlas->corner_count = kept;
}

/* Leaves the atlas incomplete if it grows too large. */
static bool chart(struct hunt *hunt, struct atlas *atlas)
{
    struct adversary *a = hunt->adversary;
    struct reply reply = {.slopes = a->slopes};
    response_locate(&a->response, a->outcome, a->w);
    if (!response_solve(&a->response, a->w, &reply, hunt->job, hunt->err))
        return false;
    start(atlas, tangent_of(atlas, &reply, a->w));
    for (size_t c = 1; c < atlas->corner_count; c++) {
        struct corner *corner = &atlas->corners[c];
        if (corner->confirmed)
            continue;
        if (2 * atlas->factors + atlas->count == MOST_FACES || atlas->corner_count > MOST_CORNERS ||
            limits_reached(&hunt->request->limits))
            return true;
        if (!response_solve(&a->response, corner->w, &reply, hunt->job, hunt->err))
            return false;
        struct tangent tangent = tangent_of(atlas, &reply, corner->w);
        corner->confirmed = !reply.infeasible &&
                            reply.value <= corner->height + 1e-9 * tangent_size(atlas, &tangent);
        if (!corner->confirmed) {
            cut(atlas, tangent);
            c = 0;
        }
    }
    atlas->complete = true;
    return true;
}

bool atlas_prove(struct hunt *hunt)
{
    struct adversary *a = hunt->adversary;
    if (a->response.effects.rows > MOST_FACTORS)
        return true;
    if (!a->atlas) {
        a->atlas = mem_alloc(1, sizeof *a->atlas);
        a->atlas->factors = a->response.effects.rows;
        if (!chart(hunt, a->atlas))
            return false;
    }
    const struct atlas *atlas = a->atlas;
    const struct tangent *highest = NULL;
    double bound = -INFINITY, height;
    struct reply reply;
    for (const struct tangent *t = atlas->tangents;
         atlas->complete && t < atlas->tangents + atlas->count; t++) {
        /* The penalty only lowers a tangent, and its support can be dear. */
        if (!hunt_support(hunt, t->slopes, 0, &height))
            return false;
        if (t->wall && t->constant + height > 1e-9 && !hunt_try(hunt, &reply))
            return false;
        if (t->wall || t->constant + height <= bound)
            continue;
        if (hunt->price > 0 && !hunt_support(hunt, t->slopes, 1, &height))
            return false;
        highest = t->constant + height > bound ? t : highest;
        bound = fmax(bound, t->constant + height);
    }
    if (!highest || hunt->infeasible)
        return true;
    hunt->bound = bound;
    return hunt_support(hunt, highest->slopes, 1, &height) && hunt_try(hunt, &reply);
}
