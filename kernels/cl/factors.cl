// Turns squared distances into the factors 2 / ‖q − p‖² of Algorithm 1, in place.
//
// A factor of 0 takes a generator out of the cast: the cell's own, the one left out, the
// padding, and any that is too close for float32 projections. The last kind marks the cell as
// crowded, and the host then casts those pairs from their float64 differences.
//
//   factors  [cells][width][BRANCH]
//
// A work-item takes a vector of generators of one cell.

kernel void factors(global float *factors, int generators, global const int *lists, int branches,
                    int width, global const int *own, global const int *left_out,
                    global const float *too_close, global int *crowded) {
    const int cell = get_global_id(1);
    global float *row = factors + (size_t)cell * width * BRANCH;
    const float limit = too_close[cell];
    const int self = own[cell], other = left_out[cell];

    intv close = 0;
    EACH(vector, width * BRANCH / LANES) {
        const uint at = vector * LANES;
        const intv q = BRANCH_IN(lists, cell, branches, at / BRANCH) * BRANCH + (int)(at % BRANCH) + LANE_NUMBERS;
        const intv is_wall = (q != self) & (q != other) & (q < generators);
        const floatv distance = is_wall ? LOAD(row + vector * LANES) : (floatv)(INFINITY);
        close |= distance <= limit;
        STORE(row + vector * LANES, distance <= limit ? (floatv)(0.0f) : 2.0f / distance);
    }
    if (any_lane(close)) atomic_or(crowded + cell, 1);
}
