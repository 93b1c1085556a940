/* The kd-tree search. Neighbouring rows travel together, one in each lane, and enter a node if any
 * of them could gain from it. A tie is no gain, so a heap of repeated rows is passed by at once. */
#ifndef AMBIT_LEARN_VECTOR_SEARCH_H
#define AMBIT_LEARN_VECTOR_SEARCH_H

#include "engine/learn/select.h"
#include "engine/learn/vector.h"

enum {
    MOST_SORTED = 128, /* up to this minpts, keeping distances sorted beats selecting among them */
    TOGETHER = 8       /* rows of a leaf that are measured at once */
};

struct packet {
    vec bound; /* the answer so far, which only falls */
    struct leaf_search search;
    vec *columns;
    double *kept;         /* the least distances: minpts sorted vectors, or else a list per lane */
    size_t listed[LANES]; /* the lengths of those lists */
};

/* No row under the node can bring a lane's bound below this. It is rounded just as the distances
 * are, so that holds to the last bit. */
INLINE vec gap_in(size_t d, const struct packet *packet, struct kdnode node)
{
    const double *box = packet->search.tree->boxes + node.index * 2 * d;
    vec gap = vec_all(0);
    OVER_COLUMNS
    for (size_t j = 0; j < d; j++) {
        vec x = packet->columns[j], above_low = vec_max(x, vec_all(box[j]));
        vec offset = x - vec_min(above_low, vec_all(box[d + j]));
        gap += offset * offset;
    }
    if (packet->search.core)
        gap = vec_max(gap, vec_all(packet->search.least_core[node.index]));
    return gap;
}

INLINE vec node_gap(const struct packet *packet, struct kdnode node)
{
    return WITH_COLUMNS(gap_in, packet->search.tree->dimension, packet, node);
}

INLINE void leaf_distances(size_t d, const struct packet *packet, size_t first, vec *distances)
{
    for (size_t row = 0; row < LEAF_ROWS; row += TOGETHER) {
        const double *rows = packet->search.tree->rows + (first + row) * d;
        vec squares[TOGETHER] = {0};
        OVER_COLUMNS
        for (size_t j = 0; j < d; j++) {
            UNROLLED
            for (size_t i = 0; i < TOGETHER; i++) {
                vec offset = packet->columns[j] - rows[i * d + j];
                squares[i] += offset * offset;
            }
        }
        UNROLLED
        for (size_t i = 0; i < TOGETHER; i++)
            distances[row + i] = squares[i];
    }
}

INLINE void keep_sorted(struct packet *packet, const vec *distances, size_t count)
{
    vec *sorted = (vec *)packet->kept, gains[LEAF_ROWS];
    size_t last = packet->search.minpts - 1, gained = 0;
    for (size_t i = 0; i < count; i++) {
        gains[gained] = distances[i];
        gained += vec_any_less(distances[i], packet->bound) != 0;
    }
    for (size_t i = 0; i < gained; i++) {
        vec gain = gains[i], before = vec_all(0);
        for (size_t rank = 0; rank <= last; rank++) {
            vec here = sorted[rank], raised = vec_max(before, gain);
            sorted[rank] = vec_min(here, raised);
            before = here;
        }
    }
    packet->bound = sorted[last];
}

INLINE double *lane_list(const struct packet *packet, size_t lane)
{
    return packet->kept + lane * (2 * packet->search.minpts + LEAF_ROWS);
}

KERNEL void trim_list(struct packet *packet, size_t lane)
{
    size_t minpts = packet->search.minpts;
    packet->bound[lane] = select_rank(lane_list(packet, lane), packet->listed[lane], minpts - 1);
    packet->listed[lane] = minpts;
}

INLINE void keep_listed(struct packet *packet, const vec *distances, size_t count)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        double *list = lane_list(packet, lane), bound = packet->bound[lane];
        size_t listed = packet->listed[lane];
        for (size_t i = 0; i < count; i++) {
            list[listed] = distances[i][lane];
            listed += distances[i][lane] < bound;
        }
        packet->listed[lane] = listed;
        if (listed >= 2 * packet->search.minpts)
            trim_list(packet, lane);
    }
}

INLINE void lower_reach(struct packet *packet, const vec *distances, size_t count,
                        const double *core)
{
    vec bound = packet->bound;
    for (size_t i = 0; i < count; i++) {
        vec reach = vec_max(distances[i], vec_all(core[i]));
        bound = vec_min(bound, reach);
    }
    packet->bound = bound;
}

KERNEL void scan_leaf(struct packet *packet, struct kdnode leaf)
{
    size_t first = leaf.first_leaf * LEAF_ROWS, count = kdtree_size(packet->search.tree, leaf);
    vec distances[LEAF_ROWS];
    WITH_COLUMNS(leaf_distances, packet->search.tree->dimension, packet, first, distances);
    if (packet->search.core)
        lower_reach(packet, distances, count, packet->search.core + first);
    else if (packet->search.minpts <= MOST_SORTED)
        keep_sorted(packet, distances, count);
    else
        keep_listed(packet, distances, count);
}

/* Takes first the child that is nearer to the lanes that still have something to gain. */
KERNEL void search_node(struct packet *packet, struct kdnode node)
{
    if (node.leaves == 1) {
        scan_leaf(packet, node);
        return;
    }
    struct kdnode children[] = {kdtree_left(node), kdtree_right(node)};
    vec gaps[] = {node_gap(packet, children[0]), node_gap(packet, children[1])};
    size_t nearer = vec_sum(vec_min(gaps[1], packet->bound) - vec_min(gaps[0], packet->bound)) < 0;
    if (vec_any_less(gaps[nearer], packet->bound))
        search_node(packet, children[nearer]);
    if (vec_any_less(gaps[!nearer], packet->bound))
        search_node(packet, children[!nearer]);
}

/* Starts at the packet's own leaf and works outwards. */
KERNEL void search_around(struct packet *packet, struct kdnode node, size_t leaf)
{
    if (node.leaves == 1) {
        scan_leaf(packet, node);
        return;
    }
    struct kdnode left = kdtree_left(node), right = kdtree_right(node);
    bool on_left = leaf < right.first_leaf;
    search_around(packet, on_left ? left : right, leaf);
    struct kdnode other = on_left ? right : left;
    vec gap = node_gap(packet, other);
    if (vec_any_less(gap, packet->bound))
        search_node(packet, other);
}

/* Spare lanes repeat the last row. */
INLINE void load_packet(struct packet *packet, size_t first, size_t count)
{
    const struct leaf_search *search = &packet->search;
    size_t d = search->tree->dimension;
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t row = first + (lane < count ? lane : count - 1);
        for (size_t j = 0; j < d; j++)
            packet->columns[j][lane] = search->tree->rows[row * d + j];
        packet->bound[lane] = search->core ? search->core[row] : INFINITY;
        packet->listed[lane] = 0;
    }
    if (!search->core && search->minpts <= MOST_SORTED)
        for (size_t rank = 0; rank < search->minpts; rank++)
            ((vec *)packet->kept)[rank] = vec_all(INFINITY);
}

KERNEL void search_leaf(const struct leaf_search *search, size_t leaf, double *scratch)
{
    const struct kdtree *tree = search->tree;
    struct packet packet = {
        .search = *search, .columns = (vec *)scratch, .kept = scratch + tree->dimension * LANES};
    for (size_t first = leaf * LEAF_ROWS; first < (leaf + 1) * LEAF_ROWS && first < tree->count;
         first += LANES) {
        size_t count = tree->count - first < LANES ? tree->count - first : LANES;
        load_packet(&packet, first, count);
        search_around(&packet, kdtree_root(tree), leaf);
        for (size_t lane = 0; lane < count; lane++) {
            if (packet.listed[lane])
                trim_list(&packet, lane);
            search->found[first + lane] = packet.bound[lane];
        }
    }
}

#endif
