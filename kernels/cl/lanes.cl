// The prelude of every program: one source serves a CPU's vectors and a GPU's single lanes.
//
// The host defines (see shapes.py):
//   LANES  floats that a work-item handles at once: a vector register on a CPU, 1 on a GPU
//   WIDTH  neighbouring items that lie together in memory: a vector, or a coalesced load
//   SPAN   consecutive items that a work-item takes along the first axis
//   TEAM   work-items that share one walk or one cell
//
// Vectors meet only operators here, never built-in functions: on processors that it does not
// recognise, PoCL 3.0 passes vectors to its library wrongly and crashes.

#define LEAF 16    // generators in a leaf of the tree, and leaves in a branch
#define BRANCH 256 // generators in a branch
#define GROUPS 16  // independent groups of directions; direction d is in group d % GROUPS

#define GLUE_(a, b) a##b
#define GLUE(a, b) GLUE_(a, b)
#if LANES == 1
#define VECTOR(type) type
#else
#define VECTOR(type) GLUE(type, LANES)
#endif

typedef VECTOR(float) floatv;
typedef VECTOR(int) intv;
typedef VECTOR(uint) uintv;
typedef union { floatv all; float lane[LANES]; } float_lanes;
typedef union { intv all; int lane[LANES]; } int_lanes;

#define as_floatv VECTOR(as_float)
#define as_intv VECTOR(as_int)
#define as_uintv VECTOR(as_uint)
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("unroll")

#if LANES == 1
#define LANE_NUMBERS 0
#elif LANES == 4
#define LANE_NUMBERS (intv)(0, 1, 2, 3)
#elif LANES == 8
#define LANE_NUMBERS (intv)(0, 1, 2, 3, 4, 5, 6, 7)
#else
#define LANE_NUMBERS (intv)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
#endif

// This work-item's place in its team, and a point that all of the team must reach.
#if TEAM == 1
#define MEMBER 0
#define SYNC
#else
#define MEMBER ((int)get_local_id(0))
#define SYNC barrier(CLK_LOCAL_MEM_FENCE)
#endif

// The vector at an address, which must be a multiple of LANES.
#define LOAD(address) (*(global const floatv *)(address))
#define STORE(address, value) (*(global floatv *)(address) = (value))

// Where entry `row` of item `item` lies in a blocked table: [item / WIDTH][rows][item % WIDTH].
#define BLOCKED(item, row, rows) \
    (((size_t)((item) / WIDTH) * (rows) + (row)) * WIDTH + (item) % WIDTH)

// The branch in a slot of a cell's factors. Without `lists` (in_reach.cl), a cell has them all.
#define BRANCH_IN(lists, cell, branches, slot) \
    ((lists) ? (lists)[(size_t)(cell) * (branches) + (slot)] : (int)(slot))

// This work-item's share of `count` items along the first axis.
#define EACH(item, count) \
    for (int item = get_global_id(0) * SPAN, end_ = item + SPAN < (count) ? item + SPAN : (count); \
         item < end_; item++)

// This work-item's share of rows × directions. A CPU runs through rows, so that one vector of
// directions stays in its cache; a GPU runs through directions, so that loads coalesce.
#if LANES == 1
#define EACH_ROW_AND_DIRECTION(row, rows, d, directions) \
    const int row = get_global_id(1); EACH(d, directions)
#else
#define EACH_ROW_AND_DIRECTION(row, rows, d, directions) \
    const int d = get_global_id(1) * LANES; EACH(row, rows)
#endif

INLINE floatv larger(floatv a, floatv b) { return a > b ? a : b; }
INLINE floatv smaller(floatv a, floatv b) { return a < b ? a : b; }

INLINE float largest(floatv a) {
    const float_lanes v = {a};
    float best = v.lane[0];
    UNROLL for (int i = 1; i < LANES; i++) best = v.lane[i] > best ? v.lane[i] : best;
    return best;
}

// A scalar's square root in each lane, which the compiler makes one instruction again.
INLINE floatv roots(floatv a) {
    float_lanes v = {a};
    UNROLL for (int i = 0; i < LANES; i++) v.lane[i] = sqrt(v.lane[i]);
    return v.all;
}

// Only when compiling straight for a CPU: SPIR-V has no such reduction, and Mesa aborts on it.
#if defined(__has_builtin) && (defined(__x86_64__) || defined(__aarch64__))
#if __has_builtin(__builtin_reduce_or)
#define HAS_REDUCE
#endif
#endif

// The bits that are set in any lane.
INLINE int all_bits(intv bits) {
#if LANES > 1 && defined(HAS_REDUCE)
    return __builtin_reduce_or(bits);
#else
    const int_lanes v = {bits};
    int any = 0;
    UNROLL for (int i = 0; i < LANES; i++) any |= v.lane[i];
    return any;
#endif
}

// The sum of the members' counts.
INLINE int team_sum(int count, local int *total) {
#if TEAM > 1
    if (MEMBER == 0) *total = 0;
    SYNC;
    if (count) atomic_add(total, count);
    SYNC;
    count = *total;
    SYNC;
#endif
    return count;
}

// Whether a comparison held in any lane.
INLINE int any_lane(intv held) { return all_bits(held) != 0; }

// Inverse radii of the rays along +σ and −σ: the largest positive term, and the most negative.
// Floats of one sign order as their bits do, and a CPU has more integer units than it has for
// comparing floats. As signed integers positive terms win; as unsigned ones, negative terms.
typedef struct { intv ahead; uintv behind; } Reach;

#define SIGN 0x80000000u

INLINE Reach reach_of(floatv ahead, floatv behind) {
    const Reach reach = {as_intv(ahead), as_uintv(behind) | SIGN};
    return reach;
}

INLINE Reach meet(Reach reach, floatv term) {
    reach.ahead = as_intv(term) > reach.ahead ? as_intv(term) : reach.ahead;
    reach.behind = as_uintv(term) > reach.behind ? as_uintv(term) : reach.behind;
    return reach;
}

INLINE floatv ahead(Reach reach) { return as_floatv(reach.ahead); }
INLINE floatv behind(Reach reach) { return as_floatv(reach.behind & ~SIGN); }

// Inverse radii are stored as [cell][ahead, behind][directions].
INLINE Reach load_reach(global const float *reach, int cell, int d, int directions) {
    reach += (size_t)cell * 2 * directions + d;
    return reach_of(LOAD(reach), LOAD(reach + directions));
}

INLINE void store_reach(global float *reach, int cell, int d, int directions, Reach value) {
    reach += (size_t)cell * 2 * directions + d;
    STORE(reach, ahead(value));
    STORE(reach + directions, behind(value));
}

// The nearest integer to x, for |x| < 2²²: adding 1.5 × 2²³ leaves it in the low bits.
#define ROUNDER 12582912.0f
INLINE intv nearest_integer(floatv x) { return as_intv(x + ROUNDER) - as_int(ROUNDER); }
INLINE floatv to_float(intv k) { return as_floatv(k + as_int(ROUNDER)) - ROUNDER; }

// ln x for x ≥ 0, from the series of artanh on a mantissa in [√½, √2).
INLINE floatv log_lanes(floatv x) {
    const intv exponent = (as_intv(x) - as_int(M_SQRT1_2_F)) >> 23;
    const floatv mantissa = as_floatv(as_intv(x) - exponent * (1 << 23));
    const floatv s = (mantissa - 1.0f) / (mantissa + 1.0f), t = s * s;
    const floatv series = 2.0f + t * (2.0f / 3 + t * (2.0f / 5 + t * (2.0f / 7 + t * (2.0f / 9))));
    return to_float(exponent) * M_LN2_F + s * series;
}

// eˣ for x ≤ 80, from the Taylor series after taking out a power of two. Never below e⁻⁴⁰.
INLINE floatv exp_lanes(floatv x) {
    x = larger(x, (floatv)(-40.0f));
    const intv exponent = nearest_integer(x * M_LOG2E_F);
    const floatv r = x - to_float(exponent) * M_LN2_F;
    const floatv tail = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720)));
    return as_floatv(as_intv(1.0f + r * (1.0f + r * (0.5f + r * tail))) + exponent * (1 << 23));
}
