// Algorithm 1 with exact pruning. Rays first meet the cell's shortlist, which holds most true
// walls. A tree node B can then shorten a ray only if
//
//     max over B of ⟨σ, q⟩  ≥  ⟨σ, p⟩ + (1 / l) · min over B of ‖q − p‖² / 2
//
// The test allows for its own rounding, so the result equals the plain cast's bit for bit.
// project.cl and shortlist.cl give the layouts.
//
//   tally  [unused, directions tested on a branch's leaves, directions cast on a leaf], or null
//
// A work-item takes a vector of directions of one cell. On a CPU it gathers the nodes that survive
// into lists without branching, a window of the tree at a time, and then visits just those. On a
// GPU lists would lie in slow scratch memory, so the window is one branch, and its list is a mask.

#define WINDOW (LANES == 1 ? 1 : 128) // branches

// Both sides of the test, each moved by more than rounding can.
typedef struct { floatv low, high, ahead, behind; } Bar;

INLINE Bar bar_of(floatv origin, Reach best) {
    const floatv margin = larger(origin, -origin) * 0x1p-22f;
    const Bar bar = {origin - margin, origin + margin, ahead(best) * (1.0f - 0x1p-20f),
                     behind(best) * (0x1p-20f - 1.0f)};
    return bar;
}

INLINE int may_shorten(global const float *range, float gap, Bar bar) {
    return any_lane((LOAD(range + WIDTH) >= bar.ahead * gap + bar.low) |
                    (LOAD(range) <= bar.behind * gap + bar.high));
}

INLINE Reach meet_leaf(Reach best, global const float *projection, floatv origin,
                       global const float *factor) {
    UNROLL for (int k = 0; k < LEAF; k++)
        best = meet(best, (LOAD(projection + k * WIDTH) - origin) * factor[k]);
    return best;
}

kernel void cast_pruned(global const float *projections, global const float *ranges, int nodes,
                        global const float *factors,
                        global const float *leaf_gaps, global const float *branch_gaps,
                        global const int *listed, global const float *listed_factors, int length,
                        global const int *own, int cells, int branches, int directions,
                        global float *reach, global uint *tally) {
    EACH_ROW_AND_DIRECTION(cell, cells, d, directions) {
        global const float *column = projections + BLOCKED(d, 0, branches * BRANCH);
        const floatv origin = LOAD(column + (size_t)own[cell] * WIDTH);
        Reach best = load_reach(reach, cell, d, directions);

        _Pragma("unroll 8")
        for (size_t slot = (size_t)cell * length; slot < (size_t)(cell + 1) * length; slot++)
            best = meet(best, (LOAD(column + (size_t)listed[slot] * WIDTH) - origin) * listed_factors[slot]);

        uint tested = 0, cast = 0;
        for (size_t first = 0; first < branches; first += WINDOW) {
            const size_t node = (size_t)cell * branches + first;
            global const float *branch_range = ranges + BLOCKED(d, 2 * (LEAF * branches + first), 2 * nodes);
            global const float *leaf_range = ranges + BLOCKED(d, 2 * LEAF * first, 2 * nodes);
            global const float *branch_gap = branch_gaps + node;
            global const float *leaf_gap = leaf_gaps + node * LEAF;
            global const float *projection = column + first * BRANCH * WIDTH;
            global const float *factor = factors + node * BRANCH;

            const Bar bar = bar_of(origin, best);
#if LANES == 1
            if (!may_shorten(branch_range, *branch_gap, bar)) continue;
            uint open = 0;
            UNROLL for (int k = 0; k < LEAF; k++)
                open |= may_shorten(leaf_range + k * 2 * WIDTH, leaf_gap[k], bar) << k;
            _Pragma("nounroll") for (int q = 0; q < BRANCH; q += LEAF)
                if (open >> q / LEAF & 1) best = meet_leaf(best, projection + q * WIDTH, origin, factor + q);
            tested++, cast += popcount(open);
#else
            ushort open_branches[WINDOW], open_leaves[WINDOW * LEAF];
            size_t branch_count = 0, leaf_count = 0;
            const size_t size = branches - first < WINDOW ? branches - first : WINDOW;
            for (size_t branch = 0; branch < size; branch++) {
                open_branches[branch_count] = branch;
                branch_count +=
                    may_shorten(branch_range + branch * 2 * WIDTH, branch_gap[branch], bar);
            }
            for (size_t i = 0; i < branch_count; i++) {
                UNROLL for (size_t k = 0; k < LEAF; k++) {
                    const size_t leaf = (size_t)open_branches[i] * LEAF + k;
                    open_leaves[leaf_count] = leaf;
                    leaf_count +=
                        may_shorten(leaf_range + leaf * 2 * WIDTH, leaf_gap[leaf], bar);
                }
            }
            for (size_t i = 0; i < leaf_count; i++) {
                const size_t q = (size_t)open_leaves[i] * LEAF;
                best = meet_leaf(best, projection + q * WIDTH, origin, factor + q);
            }
            tested += branch_count, cast += leaf_count;
#endif
        }
        store_reach(reach, cell, d, directions, best);
        if (tally) atomic_add(tally + 1, LANES * tested), atomic_add(tally + 2, LANES * cast);
    }
}
