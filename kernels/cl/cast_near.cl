// Algorithm 1 against the leaves near a cell, a shell of them at a time.
//
// A leaf's *distance* is that of its centre, less what its radius has over that of the cell's own
// leaf: one that straddles a gap in the data must not seem far from both of its sides.
//
//   distances  [cells][leaves], infinite for padding
//   rows       each launched cell's row of `distances`
//   tally      [leaves measured, unused, directions cast on a leaf], or null

#include "packets.cl"

// A work-item takes a vector of leaves of one cell.
kernel void leaf_distances(TREE_ARGUMENTS, float share, global const int *own, int leaves,
                           global float *distances) {
    const Tree tree = TREE;
    const int cell = get_global_id(1), home = own[cell] / LEAF;
    global const float *p = centre_of(tree, own[cell]), *sizes = radii + starts[1];
    const float close = share * share * square_of(tree, p), usual = sizes[home];
    EACH(vector, leaves / LANES) {
        const int first = vector * LANES;
        const intv leaf = first + LANE_NUMBERS;
        floatv distance = roots(squares_from(tree, centre_of(tree, starts[1] + first), p, close));
        distance = larger(distance - larger(LOAD(sizes + first) - usual, (floatv)(0.0f)), (floatv)(0.0f));
        distance = leaf > last_node(tree, 1) ? (floatv)(INFINITY) : distance;
        STORE(distances + (size_t)cell * leaves + first, leaf == home ? (floatv)(0.0f) : distance);
    }
}

// Nearly the least distance within which `wanted` leaves lie, by bisecting on a float's bits.
// A team takes one cell.
kernel void horizon(global const float *distances, int leaves, global const int *rows, int wanted,
                    global float *horizons) {
    local int total;
    distances += (size_t)rows[get_group_id(0)] * leaves;
    int too_near = 0, enough = as_int(FLT_MAX);
    while (enough - too_near > 1 << 17) {
        const int middle = too_near + (enough - too_near) / 2;
        int_lanes counts = {0};
        for (int leaf = MEMBER * LANES; leaf < leaves; leaf += TEAM * LANES)
            counts.all += (LOAD(distances + leaf) <= as_float(middle)) & 1;
        int count = 0;
        UNROLL for (int i = 0; i < LANES; i++) count += counts.lane[i];
        if (team_sum(count, &total) < wanted) too_near = middle; else enough = middle;
    }
    if (MEMBER == 0) horizons[get_group_id(0)] = as_float(enough);
}

// Against the leaves that lie past each cell's `inner` distance, up to its `outer` one.
kernel __attribute__((reqd_work_group_size(TEAM, 1, 1)))
void cast_near(PACKET_ARGUMENTS, global const float *distances, int leaves, global const int *rows,
               global const float *inner, global const float *outer) {
    local Shared state;
    const Tree tree = TREE;
    const Cell cell = CELL;
    const uint counted = load_packet(tree, cell, reach, directions, count, &state);
    const float from = inner[get_group_id(0)], to = outer[get_group_id(0)];
    distances += (size_t)rows[get_group_id(0)] * leaves;

    int measured = 0, cast = 0;
    for (int first = 0; first < leaves; first += LEAF) {
        intv in_shell = 0;
        UNROLL for (int k = 0; k < LEAF; k += LANES) {
            const floatv distance = LOAD(distances + first + k);
            in_shell |= (distance > from) & (distance <= to) ? (intv)(1) << (k + LANE_NUMBERS) : (intv)(0);
        }
        for (int rest = all_bits(in_shell); rest; rest &= rest - 1, measured++) {
            const int leaf = first + 31 - clz(rest & -rest);
            cast += paid_for(cast_leaf(tree, cell, leaf, counted, (local float *)room, &state));
        }
    }
    store_packet(reach, directions, &state);
    if (tally && MEMBER == 0) atomic_add(tally, measured), atomic_add(tally + 2, cast);
}
