// Algorithm 1 against every generator, shaped for a GPU like a matrix product:
//
//     1 / l = max over q of (⟨σ, q⟩ − ⟨σ, p⟩) · 2 / ‖q − p‖²
//
//   projections  blocked, [directions][padded]
//   factors      [cells][padded]
//
// A work-group of SIDE × SIDE items stages DEPTH generators at a time in local memory, with
// coalesced loads. An item keeps TILE_CELLS × TILE_DIRECTIONS rays in registers, SIDE apart, so
// that neighbouring items read neighbouring words.
//
// A launch that is wider than the directions cuts the generators into slices, one for each repeat,
// so that a few cells still fill the device. Inverse radii are positive, and order as their bits.

#define SIDE 16
#define DEPTH 16
#define EACH_C UNROLL for (int c = 0; c < TILE_CELLS; c++)
#define EACH_V UNROLL for (int v = 0; v < TILE_DIRECTIONS; v++)

kernel __attribute__((reqd_work_group_size(SIDE, SIDE, 1)))
void cast_tiles(global const float *projections, global const float *factors,
                global const int *own, int cells, int generators, int padded, int directions,
                global float *reach) {
    local float staged_projections[DEPTH][SIDE * TILE_DIRECTIONS];
    local float staged_factors[SIDE * TILE_CELLS][DEPTH + 1]; // the spare word spreads the banks

    const int x = get_local_id(0), y = get_local_id(1);
    const int across = directions / (SIDE * TILE_DIRECTIONS);
    const int slice = get_group_id(0) / across, slices = get_num_groups(0) / across;
    const int d = get_group_id(0) % across * SIDE * TILE_DIRECTIONS + x;
    const int first = get_group_id(1) * SIDE * TILE_CELLS + y;

    int cell[TILE_CELLS];
    float origin[TILE_CELLS][TILE_DIRECTIONS];
    Reach best[TILE_CELLS][TILE_DIRECTIONS];
    EACH_C {
        cell[c] = min(first + c * SIDE, cells - 1);
        EACH_V {
            origin[c][v] = projections[BLOCKED(d + v * SIDE, own[cell[c]], padded)];
            best[c][v] = reach_of(0.0f, 0.0f);
        }
    }

    for (int start = slice * DEPTH; start < generators; start += slices * DEPTH) {
        EACH_V staged_projections[y][x + v * SIDE] =
            projections[BLOCKED(d + v * SIDE, start + y, padded)];
        EACH_C staged_factors[y + c * SIDE][x] = factors[(size_t)cell[c] * padded + start + x];
        barrier(CLK_LOCAL_MEM_FENCE);
        for (int q = 0; q < DEPTH; q++)
            EACH_C EACH_V best[c][v] = meet(
                best[c][v],
                (staged_projections[q][x + v * SIDE] - origin[c][v]) * staged_factors[y + c * SIDE][q]);
        barrier(CLK_LOCAL_MEM_FENCE);
    }

    EACH_C if (first + c * SIDE < cells) EACH_V {
        global int *stored = (global int *)reach + (size_t)cell[c] * 2 * directions + d + v * SIDE;
        atomic_max(stored, as_int(ahead(best[c][v])));
        atomic_max(stored + directions, as_int(behind(best[c][v])));
    }
}
