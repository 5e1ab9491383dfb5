// Algorithm 1 down the tree, at a cost that follows a cell's neighbours and not all generators.
// With a = 1 / l so far, a node of centre c and radius r can shorten a ray only if
//
//     ⟨σ, c − p⟩ + r  >  a · (‖c − p‖² − r²) / 2                 the sphere's test
//     max over the node of ⟨σ, q − p⟩  >  a · (‖c − p‖ − r)² / 2   the table's test
//
// With a table of projections (project.cl) a test costs the same in any dimension. Without one,
// the leaves that are opened are projected on the spot, to the same bits. A leaf with a close
// pair is cast from differences either way.
//
//   tally    [families measured, directions tested on a family, directions cast on a leaf], or null
//   offsets  [dimensions][LEAF]
//
// A team takes one cell along a packet of directions: a single work-item with vectors on a CPU, a
// work-group on a GPU. It goes depth first, nearest child first, and keeps for each level a mask
// of the vectors that are still alive there.

#include "tree.cl"
#include "projecting.cl"

#define PACKET 128
#define VECTORS (PACKET / (TEAM * LANES))
#define ALL_VECTORS (0xFFFFFFFFu >> (32 - VECTORS))
#define NO_CHILD (INT_MAX - LEAF + 1)

// This work-item's share of a family, and the places of its live vectors in the packet.
#define EACH_CHILD(k) for (int k = MEMBER * LANES; k < LEAF; k += TEAM * LANES)
#define EACH_LIVE(bit, slot, mask) \
    for (uint rest_ = (mask), bit, slot; \
         bit = rest_ & -rest_, slot = (31 - clz(bit)) * TEAM + MEMBER, rest_; rest_ ^= bit)
#define LOCAL(address) (*(local floatv *)(address))

typedef union { floatv vectors[LEAF / LANES]; float each[LEAF]; } Family;

typedef struct {
    Reach best[PACKET / LANES];
    floatv origin[PACKET / LANES]; // ⟨σ, p⟩
    Family distances[LEVELS], gaps, radii;
    union { intv vectors[LEAF / LANES]; int each[LEAF]; } keys;
    int queue[LEVELS][LEAF];             // keys in order: how far a child's sphere is, and its number
    ushort open[LEVELS][PACKET / LANES]; // for each vector, the children that may shorten it
    uint votes;
} Shared;

typedef struct {
    global const float *p, *sigma, *table, *ranges, *middles; // all but p from this packet on
    int own, left_out, padded, nodes;
    float close, slack; // `slack` is more than the rounding of a projection near p
} Cell;

// The bits that any member of the team has set.
INLINE uint pooled(uint bits, local Shared *shared) {
#if TEAM > 1
    if (bits) atomic_or(&shared->votes, bits);
    SYNC;
    bits = shared->votes;
    SYNC;
    if (MEMBER == 0) shared->votes = 0;
    SYNC;
#endif
    return bits;
}

// For how many directions the team pays. A GPU pays for its idle lanes too.
INLINE int paid_for(uint mask) { return TEAM == 1 ? LANES * popcount(mask) : PACKET; }

// Stores c − p for a vector of centres, and returns its squared length.
INLINE floatv store_offsets(Tree tree, global const float *c, global const float *p, local float *offsets) {
    floatv squares = 0.0f;
    _Pragma("nounroll") for (size_t at = 0; at < tree.dimensions * LEAF; at += LEAF) {
        const floatv gap = LOCAL(offsets + at) = exact_gap(c + at, tree.part, p + at);
        squares += gap * gap;
    }
    return squares;
}

INLINE global const float *range_of(Cell cell, uint slot, int node) {
    return cell.ranges + BLOCKED(slot * LANES, 2 * (size_t)(node - cell.padded), 2 * (size_t)cell.nodes);
}

INLINE int passes_table(global const float *range, float gap, Reach best, floatv origin, float slack) {
    return any_lane((LOAD(range + WIDTH) >= ahead(best) * gap + (origin - slack)) |
                    (LOAD(range) <= (origin + slack) - behind(best) * gap));
}

INLINE int passes_sphere(floatv along, float gap, float radius, Reach best) {
    return any_lane(smaller(ahead(best) * gap - along, behind(best) * gap + along) <= radius);
}

// Tests a family of nodes for the vectors of `mask`, and queues those that pass, nearest first.
// Returns the vectors that it tested.
INLINE uint queue_family(Tree tree, Cell cell, int level, int family, uint mask, float least,
                         local float *offsets, local Shared *shared) {
    const int first = tree.starts[level] + family * LEAF;
    EACH_CHILD(k) {
        global const float *c = centre_of(tree, first + k);
        const floatv distance = roots(cell.table ? squares_from(tree, c, cell.p, cell.close)
                                                 : store_offsets(tree, c, cell.p, offsets + k));
        const floatv radius = LOAD(tree.radii + first + k) * (1 + MARGIN) + MARGIN * distance;
        const floatv gap = larger(distance - radius, (floatv)(0.0f));
        const intv child = k + LANE_NUMBERS, node = family * LEAF + child;
        intv key = gap > 0.0f ? as_intv(gap) : as_intv(distance) - INT_MAX;
        // No wall is nearer than half its generator's distance.
        const intv is_spared = (gap * least > 2.0f) | (node == cell.own >> 4 * level) |
                               (node > last_node(tree, level));
        key = is_spared ? (intv)(NO_CHILD) : key;
        shared->keys.vectors[k / LANES] = (key & -LEAF) | child;
        shared->distances[level].vectors[k / LANES] = distance;
        shared->radii.vectors[k / LANES] = radius + (cell.table ? cell.slack : 0.0f);
        shared->gaps.vectors[k / LANES] = gap * (distance + radius) / 2;
    }
    UNROLL for (int v = 0; v < VECTORS; v++) shared->open[level][v * TEAM + MEMBER] = 0;
    SYNC;

    intv in_reach = 0;
    UNROLL for (int k = 0; k < LEAF / LANES; k++) in_reach |= shared->keys.vectors[k] < NO_CHILD;
    mask = any_lane(in_reach) ? mask : 0;
    uint passed = 0;
    EACH_LIVE(bit, slot, mask) {
        const Reach best = shared->best[slot];
        uint open = 0;
        if (cell.table) {
            global const float *along = cell.middles + BLOCKED(slot * LANES, first - cell.padded, cell.nodes);
            const floatv origin = shared->origin[slot];
            UNROLL for (int k = LEAF - 1; k >= 0; k--)
                open += open + passes_sphere(LOAD(along + k * WIDTH) - origin, shared->gaps.each[k],
                                             shared->radii.each[k], best);
        } else for (int k = LEAF - TILE; k >= 0; k -= TILE) {
            floatv along[TILE];
            PROJECT(along, TILE, cell.sigma + BLOCKED(slot * LANES, 0, tree.dimensions),
                    tree.dimensions, offsets[i * LEAF + k + t]);
            UNROLL for (int t = TILE - 1; t >= 0; t--)
                open += open + passes_sphere(along[t], shared->gaps.each[k + t], shared->radii.each[k + t], best);
        }
        shared->open[level][slot] = open;
        passed |= open;
    }
    passed = pooled(passed, shared);

    EACH_CHILD(k) {
        const intv child = k + LANE_NUMBERS, key = shared->keys.vectors[k / LANES];
        shared->keys.vectors[k / LANES] = ((intv)(passed) >> child & 1) != 0 ? key : NO_CHILD | child;
    }
    SYNC;
    EACH_CHILD(k) {
        const intv key = shared->keys.vectors[k / LANES];
        int_lanes rank = {0};
        UNROLL for (int j = 0; j < LEAF; j++) rank.all += (key > shared->keys.each[j]) & 1;
        UNROLL for (int i = 0; i < LANES; i++)
            shared->queue[level][rank.lane[i]] = shared->keys.each[k + i];
    }
    SYNC;
    return mask;
}

// The vectors of `mask` that a node may still shorten when its turn has come.
INLINE uint test_again(Tree tree, Cell cell, int node, float distance, uint mask,
                       local float *offset, local Shared *shared) {
    const float radius = tree.radii[node] * (1 + MARGIN) + MARGIN * distance;
    const float gap = distance - radius, farthest = distance + radius;
    const bool by_table = cell.table && farthest * farthest > cell.close;
    if (!by_table && gap > 0.0f) {
        global const float *c = centre_of(tree, node), *p = cell.p;
        const size_t part = tree.part;
        _Pragma("nounroll") for (size_t i = MEMBER, at = i * LEAF; i < tree.dimensions; i += TEAM, at += TEAM * LEAF)
            offset[i] = ((c[at] - p[at]) + (c[at + part] - p[at + part])) +
                        (c[at + 2 * part] - p[at + 2 * part]);
    }
    SYNC;
    if (gap <= 0.0f) return mask;
    uint open = 0;
    if (by_table) EACH_LIVE(bit, slot, mask) {
        open |= -passes_table(range_of(cell, slot, node), gap * gap / 2, shared->best[slot],
                              shared->origin[slot], cell.slack) & bit;
    } else EACH_LIVE(bit, slot, mask) {
        global const float *sigma = cell.sigma + BLOCKED(slot * LANES, 0, tree.dimensions);
        floatv along = 0.0f;
        _Pragma("nounroll") for (size_t i = 0; i < tree.dimensions; i++)
            along += offset[i] * LOAD(sigma + i * WIDTH);
        open |= -passes_sphere(along, gap * farthest / 2, radius, shared->best[slot]) & bit;
    }
    return open;
}

INLINE floatv factors_of(Tree tree, Cell cell, int first, floatv squares) {
    const intv q = first + LANE_NUMBERS;
    const intv is_no_wall = (q == cell.own) | (q == cell.left_out) | (q >= tree.generators);
    return is_no_wall ? (floatv)(0.0f) : 2.0f / larger(squares, (floatv)(2e-38f));
}

// Casts the vectors of `mask` against a leaf, and returns those that it took.
INLINE uint cast_leaf(Tree tree, Cell cell, int leaf, uint mask, local float *offsets,
                      local Shared *shared) {
    global const float *points = centre_of(tree, leaf * LEAF);
    local float *factors = shared->distances[0].each;
    EACH_CHILD(k)
        LOCAL(factors + k) = factors_of(tree, cell, leaf * LEAF + k,
                                        rough_squares(tree, points + k, cell.p, LEAF));
    SYNC;
    floatv most = 0.0f;
    UNROLL for (int k = 0; k < LEAF; k += LANES) most = larger(most, LOCAL(factors + k));
    const float nearest = largest(most);
    const bool is_close = nearest * cell.close >= 2.0f || nearest > 1e30f;
    SYNC;
    if (is_close) EACH_CHILD(k) {
        LOCAL(factors + k) = factors_of(tree, cell, leaf * LEAF + k,
                                        store_offsets(tree, points + k, cell.p, offsets + k));
    } else if (!cell.table) {
        for (int at = MEMBER * LANES; at < tree.dimensions * LEAF; at += TEAM * LANES)
            LOCAL(offsets + at) = LOAD(points + at);
    }
    SYNC;
    if (is_close || !cell.table) {
        EACH_LIVE(bit, slot, mask) {
            global const float *sigma = cell.sigma + BLOCKED(slot * LANES, 0, tree.dimensions);
            const floatv origin = is_close ? (floatv)(0.0f) : shared->origin[slot];
            Reach best = shared->best[slot];
            for (int k = 0; k < LEAF; k += TILE) {
                floatv along[TILE];
                PROJECT(along, TILE, sigma, tree.dimensions, offsets[i * LEAF + k + t]);
                UNROLL for (int t = 0; t < TILE; t++)
                    best = meet(best, (along[t] - origin) * factors[k + t]);
            }
            shared->best[slot] = best;
        }
    } else {
        const float gap = (1.0f - MARGIN) / fmax(nearest, 1e-37f);
        uint open = 0;
        EACH_LIVE(bit, slot, mask)
            open |= -passes_table(range_of(cell, slot, cell.padded + leaf), gap, shared->best[slot],
                                  shared->origin[slot], cell.slack) & bit;
        mask = open;
        EACH_LIVE(bit, slot, mask) {
            global const float *along = cell.table + BLOCKED(slot * LANES, leaf * LEAF, cell.padded);
            const floatv origin = shared->origin[slot];
            Reach best = shared->best[slot];
            UNROLL for (int k = 0; k < LEAF; k++)
                best = meet(best, (LOAD(along + k * WIDTH) - origin) * factors[k]);
            shared->best[slot] = best;
        }
    }
    SYNC;
    return mask;
}

// The least inverse radius so far. A work-group makes do with the one that all rays began at.
INLINE float least_so_far(local Shared *shared, float floor) {
#if TEAM == 1
    floatv least = INFINITY;
    UNROLL for (int v = 0; v < VECTORS; v++)
        least = smaller(least, smaller(ahead(shared->best[v]), behind(shared->best[v])));
    return -largest(-least);
#else
    return floor;
#endif
}

kernel __attribute__((reqd_work_group_size(TEAM, 1, 1)))
void cast_tree(TREE_ARGUMENTS, float share, global const int *own, global const int *left_out,
               global const float *floors, global const float *sigma, int directions, int count,
               global const float *table, global const float *ranges, global const float *middles, int nodes,
               global float *reach, global uint *tally, local floatv *room) {
    local Shared state;
    local Shared *shared = &state;
    local float *offsets = (local float *)room;
    const Tree tree = TREE;
    const int row = get_group_id(0), d = get_group_id(1) * PACKET, padded = starts[1];
    global const float *p = centre_of(tree, own[row]);
    const float square = square_of(tree, p);
    const Cell cell = {p, sigma + BLOCKED(d, 0, dimensions),
                       table ? table + BLOCKED(d, 0, padded) : table,
                       table ? ranges + BLOCKED(d, 0, 2 * nodes) : ranges,
                       table ? middles + BLOCKED(d, 0, nodes) : middles,
                       own[row], left_out[row], padded, nodes, share * share * square, 0x1p-19f * sqrt(square)};

    uint counted = 0; // the vectors that are not all padding
    EACH_LIVE(bit, slot, ALL_VECTORS) {
        counted |= d + slot * LANES < count ? bit : 0;
        floatv origin[1];
        if (table) origin[0] = LOAD(cell.table + BLOCKED(slot * LANES, cell.own, padded));
        else PROJECT(origin, 1, cell.sigma + BLOCKED(slot * LANES, 0, dimensions), dimensions, p[i * LEAF]);
        shared->origin[slot] = origin[0];
        shared->best[slot] = counted & bit ? load_reach(reach, row, d + slot * LANES, directions)
                                           : reach_of(FLT_MAX, FLT_MAX);
    }
    if (MEMBER == 0) shared->votes = 0;

    // Each turn opens `node` of `level` for the `live` vectors, and then finds the next node.
    int level = 1, node = cell.own / LEAF, highest = 1, measured = 0, tested = 0, cast = 0;
    uint live = counted;
    ulong places = LEAF; // in each level's queue, a byte each
    float least = floors[row];
    while (level <= top + 1) {
        measured++;
        if (level == 1) {
            cast += paid_for(cast_leaf(tree, cell, node, live, offsets, shared));
            if (!table) least = least_so_far(shared, least);
            node /= LEAF;
        } else {
            level--, places <<= 8;
            tested += paid_for(queue_family(tree, cell, level, node, live, least, offsets, shared));
        }
        // Here `node` is the family whose queue is being worked through.
        for (bool found = false; !found;) {
            const int place = places & 0xFF;
            const int key = place < LEAF ? shared->queue[level][place] : NO_CHILD, k = key & (LEAF - 1);
            if (key < NO_CHILD && (key <= 0 || as_float(key & -LEAF) * least <= 2.0f)) {
                places++, live = 0;
                UNROLL for (int v = 0; v < VECTORS; v++)
                    live |= (shared->open[level][v * TEAM + MEMBER] >> k & 1) << v;
                live = test_again(tree, cell, starts[level] + node * LEAF + k,
                                  shared->distances[level].each[k], live, offsets, shared);
                found = pooled(live, shared);
                node = found ? node * LEAF + k : node;
            } else if (level + 1 < highest) {
                level++, node /= LEAF, places >>= 8;
            } else { // all of this ancestor is done: on to the next
                level = ++highest, node = (long)cell.own >> 4 * level, live = counted, found = true;
            }
        }
    }

    EACH_LIVE(bit, slot, ALL_VECTORS)
        store_reach(reach, row, d + slot * LANES, directions, shared->best[slot]);
    if (tally && MEMBER == 0)
        atomic_add(tally, measured), atomic_add(tally + 1, tested), atomic_add(tally + 2, cast);
}

// middles: blocked, [directions][nodes], the projections of the centres from the leaves up.
// A work-item takes a family along a vector of directions.
kernel void project_centres(TREE_ARGUMENTS, global const float *sigma, int directions, int nodes,
                            global float *middles) {
    const Tree tree = TREE;
    EACH_ROW_AND_DIRECTION(family, nodes / LEAF, d, directions) {
        for (int node = family * LEAF; node < (family + 1) * LEAF; node += TILE) {
            global const float *c = centre_of(tree, starts[1] + node);
            floatv along[TILE];
            PROJECT(along, TILE, sigma + BLOCKED(d, 0, dimensions), dimensions, c[i * LEAF + t]);
            UNROLL for (int t = 0; t < TILE; t++) STORE(middles + BLOCKED(d, node + t, nodes), along[t]);
        }
    }
}
