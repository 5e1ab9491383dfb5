// The tree of bounding spheres over the generators, as tree.py lays it out.
//
// Level 0 holds the generators in tree order. Node i of each level above bounds the *family* i
// of the level below: its nodes 16i to 16i + 15. The top level is one family.
//
//   centres  [high, middle, low][nodes / LEAF][dimensions][LEAF]; a generator is its own centre
//   radii    [nodes]
//   starts   [levels], the first node of each level
//
// The three parts of a coordinate add up to its float64 value. The high part alone serves for all
// but *close* pairs, whose distance is under a small share of their distance from the origin.

#define LEVELS 8
#define MARGIN 0x1p-10f // of a node's farthest distance: more than rounding moves any test

typedef struct {
    global const float *centres, *radii;
    global const int *starts;
    size_t part; // from one part of a coordinate to the next
    int top, generators, dimensions;
} Tree;

#define TREE_ARGUMENTS \
    global const float *centres, global const float *radii, global const int *starts, int top, \
    int generators, int dimensions
#define TREE \
    {centres, radii, starts, (size_t)(starts[top] + LEAF) * dimensions, top, generators, dimensions}

// The number of a level's last node. Padding follows it.
INLINE int last_node(Tree tree, int level) { return (tree.generators - 1) >> 4 * level; }

// A node's first coordinate. The others follow, LEAF apart.
INLINE global const float *centre_of(Tree tree, int node) {
    return tree.centres + (size_t)(node & -LEAF) * tree.dimensions + (node & (LEAF - 1));
}

// One coordinate of c − x for a vector of centres, with all its bits however close they are.
INLINE floatv exact_gap(global const float *c, size_t part, global const float *x) {
    return ((LOAD(c) - x[0]) + (LOAD(c + part) - x[part])) + (LOAD(c + 2 * part) - x[2 * part]);
}

// ‖c − x‖² for a vector of centres, from the high parts. The coordinates of x lie `step` apart.
INLINE floatv rough_squares(Tree tree, global const float *c, global const float *x, int step) {
    floatv even = 0.0f, odd = 0.0f;
    size_t i = 0;
    _Pragma("nounroll") for (; i + 1 < tree.dimensions; i += 2) {
        const floatv a = LOAD(c + i * LEAF) - x[i * step];
        const floatv b = LOAD(c + (i + 1) * LEAF) - x[(i + 1) * step];
        even += a * a;
        odd += b * b;
    }
    if (i < tree.dimensions) {
        const floatv a = LOAD(c + i * LEAF) - x[i * step];
        even += a * a;
    }
    return even + odd;
}

// The same from the generator p, and exact where it is at most `close`.
INLINE floatv squares_from(Tree tree, global const float *c, global const float *p, float close) {
    floatv squares = rough_squares(tree, c, p, LEAF);
    if (!any_lane(squares <= close)) return squares;
    squares = 0.0f;
    _Pragma("nounroll") for (size_t i = 0; i < tree.dimensions; i++) {
        const floatv gap = exact_gap(c + i * LEAF, tree.part, p + i * LEAF);
        squares += gap * gap;
    }
    return squares;
}

// ‖p‖², to rounding.
INLINE float square_of(Tree tree, global const float *p) {
    float square = 0.0f;
    for (size_t i = 0; i < tree.dimensions; i++) square += p[i * LEAF] * p[i * LEAF];
    return square;
}
