// Lists the branches of the tree that a cell's rays can reach, and measures their generators alone.
// No wall is nearer than half its generator's distance, so the others change no bit of a radius.
//
//   lists      [cells][branches]; a list is filled up with the number `branches`
//   leaves     [cells][branches], a bit for each leaf of a listed branch that is in reach
//   distances  [cells][width][BRANCH], for the first `width` entries of each list; huge out of reach

#include "tree.cl"

#define LEEWAY 1.01f // more than rounding moves a wall
#define OUT_OF_REACH 1e37f // not infinite, since a factor of 0 marks a close pair
#define RUN 32       // as in distances.cl, whose bits these distances have

// A bit for each node of the family from `first` whose sphere the rays can reach.
INLINE int family_in_reach(Tree tree, int first, global const float *p, float close, float floor) {
    intv bits = 0;
    _Pragma("nounroll") for (int k = 0; k < LEAF; k += LANES) {
        const floatv distance = roots(squares_from(tree, centre_of(tree, first) + k, p, close));
        const floatv gap = distance * (1 - MARGIN) - LOAD(tree.radii + first + k) * (1 + MARGIN);
        bits |= gap * floor <= 2 * LEEWAY ? (intv)(1) << (k + LANE_NUMBERS) : (intv)(0);
    }
    return all_bits(bits);
}

// A team takes one cell, and its members take turns at the families of branches.
kernel void in_reach(TREE_ARGUMENTS, float share, global const int *own, global const float *floors,
                     int branches, global int *lists, global int *leaves, global int *counts) {
    local int filled;
    const Tree tree = TREE;
    const size_t cell = get_group_id(0);
    global const float *p = centre_of(tree, own[cell]);
    const float close = share * share * square_of(tree, p), floor = floors[cell];
    lists += cell * branches, leaves += cell * branches;
    if (MEMBER == 0) filled = 0;
    SYNC;
    for (int first = MEMBER * LEAF; first < branches; first += TEAM * LEAF) {
        for (int rest = family_in_reach(tree, starts[2] + first, p, close, floor); rest; rest &= rest - 1) {
            const int branch = first + 31 - clz(rest & -rest);
            if (branch >= branches) break;
            const int open = family_in_reach(tree, starts[1] + branch * LEAF, p, close, floor);
            if (!open) continue;
            const int slot = TEAM == 1 ? filled++ : atomic_inc(&filled);
            lists[slot] = branch, leaves[slot] = open;
        }
    }
    SYNC;
    for (int slot = filled + MEMBER; slot < branches; slot += TEAM)
        lists[slot] = branches, leaves[slot] = 0;
    if (MEMBER == 0) counts[cell] = filled;
}

// A work-item takes a vector of generators of one cell. distances.cl gives the other layouts.
// A distance under `too_close` is too rough to rule its generator out.
kernel void distances_in_reach(global const float *rows, global const float *points, int dimensions,
                               global const int *lists, global const int *leaves, int branches,
                               int width, global const float *floors, global const float *too_close,
                               global float *distances) {
    const size_t cell = get_global_id(1);
    global const float *row = rows + cell * dimensions;
    const float reach = 2 * LEEWAY / floors[cell], farthest = fmax(reach * reach, too_close[cell]);
    EACH(vector, width * BRANCH / LANES) {
        const uint at = vector * LANES;
        const size_t slot = cell * branches + at / BRANCH;
        const bool is_open = leaves[slot] >> at % BRANCH / LEAF & 1;
        global const float *point = points + BLOCKED(lists[slot] * BRANCH + at % BRANCH, 0, dimensions);
        floatv total = is_open ? 0.0f : OUT_OF_REACH;
        for (int start = 0; is_open && start < dimensions; start += RUN) {
            const int stop = start + RUN < dimensions ? start + RUN : dimensions;
            floatv sum = 0.0f;
            _Pragma("nounroll") for (size_t i = start; i < stop; i++) {
                const floatv gap = LOAD(point + i * WIDTH) - row[i];
                sum += gap * gap;
            }
            total += sum;
        }
        STORE(distances + cell * width * BRANCH + at, total > farthest ? (floatv)(OUT_OF_REACH) : total);
    }
}
