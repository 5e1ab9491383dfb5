// One E step of a mixture of Students, fused with the sums that its M step needs.
//
// For row z and a component with whitener W, centre c and shift b:
//   y = W (z − c) + b,   u = 1 + |y|² / ν,   r = weight × softmax(peak − (ν + AXES) / 2 × ln u)
// and its ENTRIES sums over the rows are Σ r, then the lower triangle of Σ (r / u) (1, y) (1, y)ᵀ.
// In y every component is round and of size 1, however tight it is in z, so float32 is enough.
//
// Rows are blocked: AXES values, then the weight. A component is its peak, c, b, and the lower
// triangle of W. A work-group takes every n-th chunk of rows, with its own slices of `terms` and
// `sums`. A work-item takes TURNS vectors of a chunk's rows. `likeliest` gets each row's best
// component.

#define CHUNK 512
#define STRIDE (TEAM * LANES)
#define TURNS (CHUNK / STRIDE)
#define ENTRIES (1 + (AXES + 1) * (AXES + 2) / 2)
#define PARAMETERS (1 + 2 * AXES + AXES * (AXES + 1) / 2)
#define NEGLIGIBLE 1e-6f // of a row's weight

// Sums that a work-item keeps at once. A GPU goes over the rows again for those that do not fit.
#define PANEL (LANES == 1 && ENTRIES > 72 ? 72 : ENTRIES)

#define ROW(turn) (mine + (turn) * STRIDE * (AXES + 1))
#define TERM(k, turn) (terms + (size_t)(k) * CHUNK + (turn) * STRIDE)
#if LANES == 1
#define EACH_TURN UNROLL for (int turn = 0; turn < TURNS; turn++)
#else
#define EACH_TURN for (int turn = 0; turn < TURNS; turn++)
#endif

// Fills y with (1, y), and gives u.
INLINE floatv whiten(global const float *row, global const float *component, float per_freedom,
                     floatv *y) {
    global const float *centre = component + 1, *shift = centre + AXES, *w = shift + AXES;
    floatv offset[AXES], square = 0.0f;
    UNROLL for (int i = 0; i < AXES; i++) {
        offset[i] = LOAD(row + i * WIDTH) - centre[i];
        floatv along = shift[i];
        UNROLL for (int j = 0; j < AXES; j++)
            if (j <= i) along += w[i * (i + 1) / 2 + j] * offset[j];
        square += along * along;
        y[i + 1] = along;
    }
    y[0] = 1.0f;
    return 1.0f + square * per_freedom;
}

INLINE float sum_of_lanes(floatv a) {
#if LANES == 16
    const float8 eight = a.lo + a.hi;
    const float4 four = eight.lo + eight.hi;
#elif LANES == 8
    const float4 four = a.lo + a.hi;
#elif LANES == 4
    const float4 four = a;
#else
    const float4 four = (float4)(a, 0.0f, 0.0f, 0.0f);
#endif
    return (four.x + four.z) + (four.y + four.w);
}

kernel void mixture(global const float *restrict rows, int chunks,
                    global const float *restrict components, int size, float freedom,
                    global float *restrict terms, global float *restrict sums,
                    global float *restrict likeliest) {
#if LANES == 1
    local float shared[PANEL][TEAM + 1];
#endif
    const int member = get_local_id(0), own = member * LANES;
    const float power = (freedom + AXES) / 2, per_freedom = 1 / freedom;
    terms += get_group_id(0) * (size_t)size * CHUNK + own;
    sums += get_group_id(0) * (size_t)size * ENTRIES;
    for (int at = member; at < size * ENTRIES; at += TEAM) sums[at] = 0.0f;
#if LANES == 1
    barrier(CLK_GLOBAL_MEM_FENCE);
#endif

    for (int chunk = get_group_id(0); chunk < chunks; chunk += get_num_groups(0)) {
        const int first = chunk * CHUNK + own;
        global const float *mine = rows + BLOCKED(first, 0, AXES + 1);
        floatv top[TURNS], best[TURNS], total[TURNS], y[AXES + 1];
        EACH_TURN top[turn] = -FLT_MAX, best[turn] = 0.0f, total[turn] = 0.0f;

        for (int k = 0; k < size; k++) {
            global const float *component = components + (size_t)k * PARAMETERS;
            for (int turn = 0; turn < TURNS; turn++) {
                const floatv u = whiten(ROW(turn), component, per_freedom, y);
                STORE(TERM(k, turn), component[0] - power * log_lanes(u));
            }
            EACH_TURN {
                const floatv term = LOAD(TERM(k, turn));
                best[turn] = term > top[turn] ? (floatv)((float)k) : best[turn];
                top[turn] = larger(top[turn], term);
            }
        }
        for (int k = 0; k < size; k++) EACH_TURN {
            const floatv odds = exp_lanes(LOAD(TERM(k, turn)) - top[turn]);
            STORE(TERM(k, turn), odds);
            total[turn] += odds;
        }
        EACH_TURN {
            STORE(likeliest + first + turn * STRIDE, best[turn]);
            total[turn] = 1.0f / total[turn];
        }

        for (int k = 0; k < size; k++) {
            global const float *component = components + (size_t)k * PARAMETERS;
            intv matters = 0;
            EACH_TURN {
                const floatv share = LOAD(TERM(k, turn)) * total[turn];
                STORE(TERM(k, turn), share);
                matters |= share > NEGLIGIBLE;
            }
#if LANES > 1
            if (!any_lane(matters)) continue;
#endif
            UNROLL for (int start = 0; start < ENTRIES; start += PANEL) {
                floatv sum[PANEL];
                UNROLL for (int e = 0; e < PANEL; e++) sum[e] = 0.0f;
                for (int turn = 0; turn < TURNS; turn++) {
                    const floatv share = LOAD(TERM(k, turn));
                    if (!any_lane(share > NEGLIGIBLE)) continue;
                    const floatv r = share * LOAD(ROW(turn) + AXES * WIDTH);
                    const floatv damped = r / whiten(ROW(turn), component, per_freedom, y);
                    if (start == 0) sum[0] += r;
                    UNROLL for (int i = 0; i <= AXES; i++) {
                        const floatv scaled = damped * y[i];
                        UNROLL for (int j = 0; j <= AXES; j++) {
                            const int e = 1 + i * (i + 1) / 2 + j - start;
                            if (j <= i && e >= 0 && e < PANEL) sum[e] += scaled * y[j];
                        }
                    }
                }
                global float *out = sums + (size_t)k * ENTRIES + start;
#if LANES == 1
                UNROLL for (int e = 0; e < PANEL; e++) shared[e][member] = sum[e];
                barrier(CLK_LOCAL_MEM_FENCE);
                for (int e = member; e < PANEL && start + e < ENTRIES; e += TEAM) {
                    float all = 0.0f;
                    for (int other = 0; other < TEAM; other++) all += shared[e][other];
                    out[e] += all;
                }
                barrier(CLK_LOCAL_MEM_FENCE);
#else
                UNROLL for (int e = 0; e < PANEL; e++) out[e] += sum_of_lanes(sum[e]);
#endif
            }
        }
    }
}
