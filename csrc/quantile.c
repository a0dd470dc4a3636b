/* Quickselect without branches on the values, which a processor cannot predict. An exam can take
 * some thousand medians of noise, and NumPy's would be a quarter of its time. */
#include "evoka_quantile.h"

#include <math.h>
#include <stdint.h>

static double middle_of(double a, double b, double c)
{
    const double low = a < b ? a : b, high = a < b ? b : a;
    return c < low ? low : c > high ? high : c;
}

/* The value of the given rank, and the next one up, which is infinite after the last. */
static void select_pair(const double *values, size_t count, size_t rank, double *work,
                        double found[2])
{
    double *below = work, *above = work + count;
    uint64_t chance = 1; /* pivots from fixed places would be slow on a periodic signal */
    found[1] = INFINITY;
    for (;;) {
        chance = chance * 6364136223846793005u + 1442695040888963407u;
        const double pivot = middle_of(values[(chance >> 40) % count], values[count / 2],
                                       values[(chance >> 16) % count]);
        size_t lower = 0, higher = 0;
        for (size_t i = 0; i < count; i++) { /* neither side overtakes the reading */
            const double value = below[lower] = above[higher] = values[i];
            lower += value < pivot;
            higher += value > pivot;
        }
        const size_t not_higher = count - higher;
        if (rank < lower) {
            values = below, count = lower, found[1] = pivot;
        } else if (rank >= not_higher) {
            values = above, count = higher, rank -= not_higher;
        } else {
            found[0] = pivot;
            if (rank + 1 < not_higher)
                found[1] = pivot;
            for (size_t i = 0; i < higher; i++)
                found[1] = above[i] < found[1] ? above[i] : found[1];
            return;
        }
    }
}

void row_quantiles(const double *values, size_t rows, size_t count, double share, double *quantiles,
                   double *work)
{
    const double place = share * (double)(count - 1), part = place - floor(place);
    for (size_t row = 0; row < rows; row++, values += count) {
        int has_nan = 0;
        for (size_t i = 0; i < count; i++)
            has_nan |= values[i] != values[i];
        double pair[2] = {NAN, NAN};
        if (!has_nan)
            select_pair(values, count, (size_t)place, work, pair);
        quantiles[row] = part == 0 ? pair[0] : (1 - part) * pair[0] + part * pair[1];
    }
}
