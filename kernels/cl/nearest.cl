// Searches of the tree for what lies near a point: a generator's nearest neighbours, the wall that
// a single ray meets, and whether a proposal of a rejection sampler lies in its generator's cell.
//
// A work-item takes one point. It works outward from its own generator's leaf, where the nearest
// most likely lie, and opens only the spheres that come near enough.

#include "tree.cl"

typedef struct {
    global const float *x; // coordinates, `step` apart
    int step, own;
    float close, slack; // as for squares_from, and more than rounding moves a sphere
    int level, family, highest;
    ushort8 waiting; // the children still to open, at this level and then at each above it
} Search;

INLINE Search search_from(global const float *x, int step, int own, float close, float slack) {
    const Search search = {x, step, own, close, slack, 1, own / BRANCH, 1,
                           (ushort8)((ushort)(1 << own / LEAF % LEAF), 0, 0, 0, 0, 0, 0, 0)};
    return search;
}

// The children of the search's family that come within `radius`, but for the own generator's.
INLINE int children_within(Tree tree, const Search *search, float radius) {
    const int level = search->level, first = tree.starts[level] + search->family * LEAF;
    intv found = 0;
    for (int k = 0; k < LEAF; k += LANES) {
        global const float *c = centre_of(tree, first + k);
        const floatv squares = search->step == LEAF ? squares_from(tree, c, search->x, search->close)
                                                    : rough_squares(tree, c, search->x, search->step);
        const floatv reach = (LOAD(tree.radii + first + k) + radius + search->slack) * (1 + 2 * MARGIN);
        const intv child = k + LANE_NUMBERS, node = search->family * LEAF + child;
        const intv is_near = (squares <= reach * reach) & (node != search->own >> 4 * level) &
                             (node <= last_node(tree, level));
        found |= is_near ? (intv)(1) << child : (intv)(0);
    }
    return all_bits(found);
}

// The next leaf that may come within `radius`, or −1.
INLINE int next_leaf(Tree tree, Search *search, float radius) {
    while (true) {
        const int waiting = search->waiting.s0;
        if (waiting) {
            const int node = search->family * LEAF + 31 - clz(waiting & -waiting);
            search->waiting.s0 = waiting & (waiting - 1);
            if (search->level == 1) return node;
            search->level--, search->family = node;
            search->waiting = search->waiting.s70123456;
        } else if (search->level + 1 < search->highest) {
            search->level++, search->family /= LEAF;
            search->waiting = search->waiting.s12345670;
            continue;
        } else { // all of this ancestor is done: on to the next
            if (search->highest > tree.top) return -1;
            search->level = search->highest++;
            search->family = (long)search->own >> 4 * search->highest;
        }
        search->waiting.s0 = children_within(tree, search, radius);
    }
}

// The `wanted` nearest other generators of each of `own`, nearest first. There must be that many.
//
//   found, squares  [wanted][count]
kernel void nearest(TREE_ARGUMENTS, float share, global const int *own, int count, int wanted,
                    global int *found, global float *squares) {
    const Tree tree = TREE;
    EACH(row, count) {
        global const float *p = centre_of(tree, own[row]);
        const float close = share * share * square_of(tree, p);
        Search search = search_from(p, LEAF, own[row], close, 0.0f);
        float worst = INFINITY;
        int filled = 0;
        for (int leaf; (leaf = next_leaf(tree, &search, sqrt(worst))) >= 0;) {
            for (int first = leaf * LEAF; first < (leaf + 1) * LEAF; first += LANES) {
                const float_lanes met = {squares_from(tree, centre_of(tree, first), p, close)};
                if (!any_lane(met.all < worst)) continue;
                for (int i = 0; i < LANES; i++) {
                    if (!(met.lane[i] < worst) || first + i == search.own || first + i >= generators) continue;
                    filled += filled < wanted;
                    size_t at = (size_t)(filled - 1) * count + row;
                    for (; at >= count && squares[at - count] > met.lane[i]; at -= count)
                        squares[at] = squares[at - count], found[at] = found[at - count];
                    squares[at] = met.lane[i], found[at] = first + i;
                    if (filled == wanted) worst = squares[(size_t)(wanted - 1) * count + row];
                }
            }
        }
    }
}

// 1 / l for one ray in each of the cells `own`. No wall is nearer than half its generator's distance.
//
//   sigma  [count][dimensions]
kernel void cast_one(TREE_ARGUMENTS, float share, global const int *own, global const int *left_out,
                     global const float *sigma, int count, global float *inverses) {
    const Tree tree = TREE;
    EACH(row, count) {
        global const float *p = centre_of(tree, own[row]), *ray = sigma + (size_t)row * dimensions;
        Search search = search_from(p, LEAF, own[row], share * share * square_of(tree, p), 0.0f);
        float best = 0.0f;
        for (int leaf; (leaf = next_leaf(tree, &search, 2.0f / best)) >= 0;) {
            for (int first = leaf * LEAF; first < (leaf + 1) * LEAF; first += LANES) {
                global const float *c = centre_of(tree, first);
                floatv along = 0.0f, squares = 0.0f;
                _Pragma("nounroll") for (size_t i = 0; i < dimensions; i++) {
                    const floatv gap = exact_gap(c + i * LEAF, tree.part, p + i * LEAF);
                    along += gap * ray[i], squares += gap * gap;
                }
                const intv q = first + LANE_NUMBERS;
                const intv is_wall = (q != search.own) & (q != left_out[row]) & (q < generators);
                const floatv term = 2.0f * along / larger(squares, (floatv)(2e-38f));
                best = fmax(best, largest(is_wall ? term : (floatv)(0.0f)));
            }
        }
        inverses[row] = best;
    }
}

enum { INSIDE, UNSURE, OUTSIDE }; // as in screening.py

#define VECTORS (LANES == 1 ? 4 : LEAF / LANES)

INLINE int verdict_on(Tree tree, global const float *x, int own, float low, float high, float slack) {
    Search search = search_from(x, 1, own, 0.0f, slack);
    const float radius = sqrt(high);
    int verdict = INSIDE;
    for (int leaf; (leaf = next_leaf(tree, &search, radius)) >= 0;) {
        for (int first = leaf * LEAF; first < (leaf + 1) * LEAF; first += VECTORS * LANES) {
            global const float *points = centre_of(tree, first);
            floatv square[VECTORS], least = INFINITY;
            UNROLL for (int v = 0; v < VECTORS; v++) square[v] = 0.0f;
            _Pragma("nounroll") for (size_t i = 0; i < tree.dimensions; i++)
                UNROLL for (int v = 0; v < VECTORS; v++) {
                    const floatv gap = LOAD(points + i * LEAF + v * LANES) - x[i];
                    square[v] += gap * gap;
                }
            UNROLL for (int v = 0; v < VECTORS; v++) {
                const intv q = first + v * LANES + LANE_NUMBERS;
                least = (q == own) | (q >= tree.generators) ? least : smaller(least, square[v]);
            }
            if (!any_lane(least <= high)) continue;
            if (any_lane(least < low)) return OUTSIDE;
            verdict = UNSURE;
        }
    }
    return verdict;
}

// A work-item takes a run of proposals, from starts[run] to starts[run + 1], up to the first that
// is not surely outside. The verdicts after it stay as they were.
//
//   proposals  [all runs][dimensions]
//   limits     [all runs][low, high, slack]: the squared distance to the own generator, less and
//              plus any rounding, and the rounding of the proposal's position
kernel void screen(TREE_ARGUMENTS, global const float *proposals, global const float *limits,
                   global const int *own, global const int *run_starts, int runs,
                   global int *verdicts) {
    const Tree tree = TREE;
    EACH(run, runs) {
        for (size_t at = run_starts[run]; at < run_starts[run + 1]; at++) {
            verdicts[at] = verdict_on(tree, proposals + at * dimensions, own[at], limits[3 * at],
                                      limits[3 * at + 1], limits[3 * at + 2]);
            if (verdicts[at] != OUTSIDE) break;
        }
    }
}
