// Casts a packet of directions in one cell against leaves of the tree. A team does so together: a
// single work-item with vectors on a CPU, a work-group on a GPU. Launches are [cells][packets].
//
// With a table of projections (project.cl) a test costs the same in any dimension. Without one,
// the leaves that are opened are projected on the spot, to the same bits. A leaf with a close
// pair is cast from differences either way.
//
//   room  [dimensions][LEAF]

#include "tree.cl"
#include "projecting.cl"

#define PACKET 128
#define VECTORS (PACKET / (TEAM * LANES))
#define ALL_VECTORS (0xFFFFFFFFu >> (32 - VECTORS))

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

#define PACKET_ARGUMENTS \
    TREE_ARGUMENTS, float share, global const int *own, global const int *left_out, \
    global const float *sigma, int directions, int count, global const float *table, \
    global const float *ranges, global const float *middles, int nodes, global float *reach, \
    global uint *tally, local floatv *room
#define CELL cell_of(tree, share, own, left_out, sigma, table, ranges, middles, nodes)

INLINE Cell cell_of(Tree tree, float share, global const int *own, global const int *left_out,
                    global const float *sigma, global const float *table,
                    global const float *ranges, global const float *middles, int nodes) {
    const int row = get_group_id(0), d = get_group_id(1) * PACKET, padded = tree.starts[1];
    global const float *p = centre_of(tree, own[row]);
    const float square = square_of(tree, p);
    const Cell cell = {p, sigma + BLOCKED(d, 0, tree.dimensions),
                       table ? table + BLOCKED(d, 0, padded) : table,
                       table ? ranges + BLOCKED(d, 0, 2 * nodes) : ranges,
                       middles ? middles + BLOCKED(d, 0, nodes) : middles,
                       own[row], left_out[row], padded, nodes, share * share * square, 0x1p-19f * sqrt(square)};
    return cell;
}

// Returns the vectors that are not all padding.
INLINE uint load_packet(Tree tree, Cell cell, global const float *reach, int directions, int count,
                        local Shared *shared) {
    const int row = get_group_id(0), d = get_group_id(1) * PACKET;
    uint counted = 0;
    EACH_LIVE(bit, slot, ALL_VECTORS) {
        counted |= d + slot * LANES < count ? bit : 0;
        floatv origin[1];
        if (cell.table) origin[0] = LOAD(cell.table + BLOCKED(slot * LANES, cell.own, cell.padded));
        else PROJECT(origin, 1, cell.sigma + BLOCKED(slot * LANES, 0, tree.dimensions), tree.dimensions, cell.p[i * LEAF]);
        shared->origin[slot] = origin[0];
        shared->best[slot] = counted & bit ? load_reach(reach, row, d + slot * LANES, directions)
                                           : reach_of(FLT_MAX, FLT_MAX);
    }
    return counted;
}

INLINE void store_packet(global float *reach, int directions, local Shared *shared) {
    EACH_LIVE(bit, slot, ALL_VECTORS)
        store_reach(reach, get_group_id(0), get_group_id(1) * PACKET + slot * LANES, directions, shared->best[slot]);
}
