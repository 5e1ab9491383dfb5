// ⟨σ, q⟩ in one order of operations, so that a table and a kernel without one get the same bits.

#define TILE 8
#define RUN 32 // terms in a partial sum: rounding then grows far slower than the dimension

// Fills total[t], for t below `count`, along the vector of directions at `sigma`.
// `coordinate` is an expression for coordinate i of point t.
#define PROJECT(total, count, sigma, dimensions, coordinate) do { \
    UNROLL for (int t = 0; t < (count); t++) total[t] = 0.0f; \
    PROJECT_RUN(total, count, sigma, 0, dimensions, coordinate) \
    for (size_t start = RUN; start < (dimensions); start += RUN) { \
        floatv sum[count]; \
        UNROLL for (int t = 0; t < (count); t++) sum[t] = 0.0f; \
        PROJECT_RUN(sum, count, sigma, start, dimensions, coordinate) \
        UNROLL for (int t = 0; t < (count); t++) total[t] += sum[t]; \
    } \
} while (0)

#define PROJECT_RUN(sum, count, sigma, start, dimensions, coordinate) \
    _Pragma("nounroll") \
    for (size_t i = start, stop = i + RUN < (dimensions) ? i + RUN : (dimensions); i < stop; i++) { \
        const floatv component = LOAD((sigma) + i * WIDTH); \
        UNROLL for (int t = 0; t < (count); t++) sum[t] += component * (coordinate); \
    }
