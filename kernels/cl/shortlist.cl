// Readies a batch of cells for the pruned cast: moves each cell's nearest generators, which
// have the largest factors, to a shortlist, and finds the largest factor left in each tree node.
//
//   factors         [cells][width][BRANCH]
//   leaf_factors    [cells][width][LEAF]
//   branch_factors  [cells][width]
//   listed, listed_factors  [cells][length], filled up with factors of 0

INLINE float largest_of_leaf(global const float *values) {
    floatv best = 0.0f;
    UNROLL for (int i = 0; i < LEAF; i += LANES) best = larger(best, LOAD(values + i));
    return largest(best);
}

// From one level of the tree to the next, which has `nodes` in each cell. A work-item takes one.
kernel void node_factors(global const float *below, int nodes, global float *above) {
    EACH(node, nodes) {
        const size_t at = get_global_id(1) * nodes + node;
        above[at] = largest_of_leaf(below + at * LEAF);
    }
}

// A team takes one cell, and its members take turns at the branches.
kernel void shortlist(global float *factors, global float *leaf_factors,
                      global float *branch_factors, global const int *lists, int branches, int width,
                      int length, global int *listed, global float *listed_factors) {
    local int total, filled;
    const size_t cell = get_group_id(0);
    global float *branch_factor = branch_factors + cell * width;
    global float *leaf_factor = leaf_factors + cell * width * LEAF;
    global float *factor = factors + cell * width * BRANCH;
    listed += cell * length, listed_factors += cell * length;
    if (MEMBER == 0) filled = 0;

    // Bisect on the bits of a float for the lowest threshold that at most `length` pass.
    int too_low = 0, enough = as_int(INFINITY);
    while (enough - too_low > 1 << 18) {
        const int middle = too_low + (enough - too_low) / 2;
        const float threshold = as_float(middle);
        int count = 0;
        for (int branch = MEMBER; branch < width && count <= length; branch += TEAM)
            if (branch_factor[branch] > threshold)
                for (int leaf = branch * LEAF; leaf < (branch + 1) * LEAF; leaf++)
                    if (leaf_factor[leaf] > threshold)
                        for (int q = 0; q < LEAF; q++) count += factor[leaf * LEAF + q] > threshold;
        if (team_sum(count, &total) > length) too_low = middle; else enough = middle;
    }

    const float threshold = as_float(enough);
    for (int branch = MEMBER; branch < width; branch += TEAM) {
        if (branch_factor[branch] <= threshold) continue;
        for (int leaf = branch * LEAF; leaf < (branch + 1) * LEAF; leaf++) {
            if (leaf_factor[leaf] <= threshold) continue;
            for (int q = leaf * LEAF; q < (leaf + 1) * LEAF; q++) {
                if (factor[q] <= threshold) continue;
                const int slot = TEAM == 1 ? filled++ : atomic_inc(&filled);
                listed[slot] = BRANCH_IN(lists, cell, branches, branch) * BRANCH + q % BRANCH;
                listed_factors[slot] = factor[q];
                factor[q] = 0.0f;
            }
            leaf_factor[leaf] = largest_of_leaf(factor + leaf * LEAF);
        }
        branch_factor[branch] = largest_of_leaf(leaf_factor + branch * LEAF);
    }
    SYNC;
    for (int slot = filled + MEMBER; slot < length; slot += TEAM) {
        listed[slot] = 0;
        listed_factors[slot] = 0.0f;
    }
}

// Turns the nodes' largest factors into their least ‖q − p‖² / 2, in place.
kernel void invert(global float *nodes, int count) {
    EACH(vector, count / LANES) STORE(nodes + vector * LANES, 1.0f / LOAD(nodes + vector * LANES));
}
