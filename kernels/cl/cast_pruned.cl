// Algorithm 1 with exact pruning. Rays first meet the cell's shortlist, which holds most true
// walls. A tree node B can then shorten a ray only if
//
//     max over B of ⟨σ, q⟩  ≥  ⟨σ, p⟩ + (1 / l) · min over B of ‖q − p‖² / 2
//
// The test allows for its own rounding, so the result equals the plain cast's bit for bit.
// project.cl and shortlist.cl give the layouts.
//
//   tally  [directions tested on a branch, on a branch's leaves, and cast on a leaf], or null
//
// A work-item takes a vector of directions of one cell. On a CPU it gathers the nodes that survive
// into lists without branching, a window of the tree at a time, and then visits just those. On a
// GPU lists would lie in slow scratch memory, so the window is one branch, and its list is a mask.

#define WINDOW (LANES == 1 ? 1 : 128) // branches
#define RANGE (2 * WIDTH)             // floats from one node's range to the next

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
                        global const int *own, int cells, global const int *lists, int branches,
                        int width, int directions, global float *reach, global uint *tally) {
    EACH_ROW_AND_DIRECTION(cell, cells, d, directions) {
        global const float *column = projections + BLOCKED(d, 0, branches * BRANCH);
        const floatv origin = LOAD(column + (size_t)own[cell] * WIDTH);
        Reach best = load_reach(reach, cell, d, directions);

        _Pragma("unroll 8")
        for (size_t slot = (size_t)cell * length; slot < (size_t)(cell + 1) * length; slot++)
            best = meet(best, (LOAD(column + (size_t)listed[slot] * WIDTH) - origin) * listed_factors[slot]);

        global const float *leaf_ranges = ranges + BLOCKED(d, 0, 2 * nodes);
        global const float *branch_ranges = leaf_ranges + (size_t)branches * LEAF * RANGE;
        uint tested = 0, cast = 0;
        for (size_t first = 0; first < width; first += WINDOW) {
            const size_t node = (size_t)cell * width + first;
            global const float *branch_gap = branch_gaps + node;
            global const float *leaf_gap = leaf_gaps + node * LEAF;
            global const float *factor = factors + node * BRANCH;

            const Bar bar = bar_of(origin, best);
#if LANES == 1
            const size_t branch = BRANCH_IN(lists, cell, branches, first);
            if (branch == branches) break;
            if (!may_shorten(branch_ranges + branch * RANGE, *branch_gap, bar)) continue;
            uint open = 0;
            UNROLL for (int k = 0; k < LEAF; k++)
                open |= may_shorten(leaf_ranges + (branch * LEAF + k) * RANGE, leaf_gap[k], bar) << k;
            _Pragma("nounroll") for (int q = 0; q < BRANCH; q += LEAF)
                if (open >> q / LEAF & 1)
                    best = meet_leaf(best, column + (branch * BRANCH + q) * WIDTH, origin, factor + q);
            tested++, cast += popcount(open);
#else
            ushort open_slots[WINDOW], open_leaves[WINDOW * LEAF];
            size_t slot_count = 0, leaf_count = 0;
            const size_t size = width - first < WINDOW ? width - first : WINDOW;
            for (size_t slot = 0; slot < size; slot++) {
                const size_t branch = BRANCH_IN(lists, cell, branches, first + slot);
                if (branch == branches) break;
                open_slots[slot_count] = slot;
                slot_count += may_shorten(branch_ranges + branch * RANGE, branch_gap[slot], bar);
            }
            for (size_t i = 0; i < slot_count; i++) {
                const size_t slot = open_slots[i], branch = BRANCH_IN(lists, cell, branches, first + slot);
                global const float *range = leaf_ranges + branch * LEAF * RANGE;
                UNROLL for (size_t k = 0; k < LEAF; k++) {
                    open_leaves[leaf_count] = slot * LEAF + k;
                    leaf_count += may_shorten(range + k * RANGE, leaf_gap[slot * LEAF + k], bar);
                }
            }
            for (size_t i = 0; i < leaf_count; i++) {
                const size_t at = (size_t)open_leaves[i] * LEAF;
                const size_t branch = BRANCH_IN(lists, cell, branches, first + at / BRANCH);
                best = meet_leaf(best, column + (branch * BRANCH + at % BRANCH) * WIDTH, origin, factor + at);
            }
            tested += slot_count, cast += leaf_count;
#endif
        }
        store_reach(reach, cell, d, directions, best);
        if (tally) {
            atomic_add(tally, LANES * width);
            atomic_add(tally + 1, LANES * tested), atomic_add(tally + 2, LANES * cast);
        }
    }
}
