// Shortens rays to the bounds. Both kernels work in the bounds' own coordinates, where a ray
// starts at the cell's generator and moves by `sigma` for each unit of its length.
//
//   sigma  blocked, [directions][dimensions]
//
// A work-item takes a vector of directions of one cell.

// gaps: [cells][below, above][dimensions], positive distances to the faces, maybe infinite.
kernel void cut_by_box(global const float *gaps, int cells, global const float *sigma,
                       int directions, int dimensions, global float *reach) {
    EACH_ROW_AND_DIRECTION(cell, cells, d, directions) {
        global const float *below = gaps + (size_t)cell * 2 * dimensions, *above = below + dimensions;
        floatv forward = 0.0f, backward = 0.0f;
        for (int i = 0; i < dimensions; i++) {
            const floatv move = LOAD(sigma + BLOCKED(d, i, dimensions));
            const floatv up = move * (1.0f / above[i]), down = move * (-1.0f / below[i]);
            forward = larger(forward, larger(up, down));
            backward = smaller(backward, smaller(up, down));
        }
        const Reach before = load_reach(reach, cell, d, directions);
        store_reach(reach, cell, d, directions, meet(meet(before, forward), backward));
    }
}

// gaps: [cells][dimensions + 1], the generator y in the unit ball, and then 1 − ‖y‖² > 0.
kernel void cut_by_ball(global const float *gaps, int cells, global const float *sigma,
                        int directions, int dimensions, global float *reach) {
    EACH_ROW_AND_DIRECTION(cell, cells, d, directions) {
        global const float *y = gaps + (size_t)cell * (dimensions + 1);
        const float room = y[dimensions];
        floatv speed = 0.0f, outward = 0.0f;
        for (int i = 0; i < dimensions; i++) {
            const floatv move = LOAD(sigma + BLOCKED(d, i, dimensions));
            speed += move * move;
            outward += move * y[i];
        }
        // The two roots of speed·l² + 2·outward·l = room, each in a form that does not cancel.
        const floatv root = roots(outward * outward + speed * room) + FLT_MIN; // never 0
        const floatv sum = outward < 0.0f ? outward - root : outward + root;
        const Reach before = load_reach(reach, cell, d, directions);
        store_reach(reach, cell, d, directions, meet(meet(before, sum / room), -speed / sum));
    }
}
