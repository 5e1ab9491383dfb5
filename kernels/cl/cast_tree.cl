// Algorithm 1 down the tree, at a cost that follows a cell's neighbours and not all generators.
// With a = 1 / l so far, a node of centre c and radius r can shorten a ray only if
//
//     ⟨σ, c − p⟩ + r  >  a · (‖c − p‖² − r²) / 2                 the sphere's test
//     max over the node of ⟨σ, q − p⟩  >  a · (‖c − p‖ − r)² / 2   the table's test
//
//   tally    [families measured, directions tested on a family, directions cast on a leaf], or null
//
// A team takes one cell along a packet of directions (packets.cl). It goes depth first, nearest
// child first, and keeps for each level a mask of the vectors that are still alive there.

#include "packets.cl"

#define NO_CHILD (INT_MAX - LEAF + 1)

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

INLINE int passes_sphere(floatv along, float gap, float radius, Reach best) {
    return any_lane(smaller(ahead(best) * gap - along, behind(best) * gap + along) <= radius);
}

// Tests a family of nodes for the vectors of `mask`, and queues those that pass, nearest first.
// Returns the vectors that it tested.
INLINE uint queue_family(Tree tree, Cell cell, int level, int family, uint mask, float least,
                         local float *offsets, local Shared *shared) {
    const int first = tree.starts[level] + family * LEAF;
    EACH_CHILD(k) {
        global const float *c = centre_of(tree, first) + k;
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
void cast_tree(PACKET_ARGUMENTS, global const float *floors) {
    local Shared state;
    local Shared *shared = &state;
    local float *offsets = (local float *)room;
    const Tree tree = TREE;
    const Cell cell = CELL;
    const uint counted = load_packet(tree, cell, reach, directions, count, shared);
    if (MEMBER == 0) shared->votes = 0;

    // Each turn opens `node` of `level` for the `live` vectors, and then finds the next node.
    int level = 1, node = cell.own / LEAF, highest = 1, measured = 0, tested = 0, cast = 0;
    uint live = counted;
    ulong places = LEAF; // in each level's queue, a byte each
    float least = floors[get_group_id(0)];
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

    store_packet(reach, directions, shared);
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
