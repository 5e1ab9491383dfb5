// Projections ⟨σ, q⟩ of all generators on all directions, and their range in each tree node.
//
//   points       blocked, [padded][dimensions]
//   sigma        blocked, [directions][dimensions]
//   projections  blocked, [directions][padded]
//   ranges       blocked, [directions][nodes][least, most]: the leaves, and then each level above
//
// A work-item takes one node along a vector of directions.

#include "projecting.cl"

kernel void project(global const float *points, int padded, global const float *sigma,
                    int directions, int dimensions, global float *projections, int nodes,
                    global float *ranges) {
    EACH_ROW_AND_DIRECTION(leaf, padded / LEAF, d, directions) {
        floatv least = INFINITY, most = -INFINITY;
        for (int q = leaf * LEAF; q < (leaf + 1) * LEAF; q += TILE) {
            global const float *point = points + BLOCKED(q, 0, dimensions);
            floatv total[TILE];
            PROJECT(total, TILE, sigma + BLOCKED(d, 0, dimensions), dimensions,
                    point[BLOCKED(t, i, dimensions)]);
            UNROLL for (int k = 0; k < TILE; k++) {
                STORE(projections + BLOCKED(d, q + k, padded), total[k]);
                least = smaller(least, total[k]);
                most = larger(most, total[k]);
            }
        }
        STORE(ranges + BLOCKED(d, 2 * leaf, 2 * nodes), least);
        STORE(ranges + BLOCKED(d, 2 * leaf + 1, 2 * nodes), most);
    }
}

// From the `children` nodes that begin at `below`, to their parents, which begin at `above`.
kernel void merge_ranges(global float *ranges, int nodes, int directions, int below, int children,
                         int above) {
    EACH_ROW_AND_DIRECTION(parent, (children + LEAF - 1) / LEAF, d, directions) {
        floatv least = INFINITY, most = -INFINITY;
        for (int child = parent * LEAF; child < (parent + 1) * LEAF && child < children; child++) {
            global const float *range = ranges + BLOCKED(d, 2 * (below + child), 2 * nodes);
            least = smaller(least, LOAD(range));
            most = larger(most, LOAD(range + WIDTH));
        }
        STORE(ranges + BLOCKED(d, 2 * (above + parent), 2 * nodes), least);
        STORE(ranges + BLOCKED(d, 2 * (above + parent) + 1, 2 * nodes), most);
    }
}
