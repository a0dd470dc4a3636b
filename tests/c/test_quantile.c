/* Quantiles, against a sorted copy. */
#include "check.h"
#include "evoka_quantile.h"

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void rows_match_their_sorting(size_t rows, size_t count, double levels, double share)
{
    double *values = noise(rows * count), *found = noise(rows), *work = noise(2 * count);
    for (size_t i = 0; i < rows * count; i++)
        values[i] = round(levels * values[i]);
    row_quantiles(values, rows, count, share, found, work);
    const double place = share * (double)(count - 1);
    for (size_t r = 0; r < rows; r++) {
        double *row = values + r * count;
        qsort(row, count, sizeof *row, ascending);
        const double low = row[(size_t)floor(place)], high = row[(size_t)ceil(place)];
        CHECK_NEAR(found[r], low + (place - floor(place)) * (high - low), 1e-9);
    }
    free(values), free(found), free(work);
}

int main(void)
{
    const size_t counts[] = {1, 2, 3, 10, 101};
    const double shares[] = {0, 0.3, 0.5, 1}, levels[] = {0, 2, 1e5};
    for (size_t c = 0; c < COUNT(counts); c++)
        for (size_t s = 0; s < COUNT(shares); s++)
            for (size_t l = 0; l < COUNT(levels); l++)
                rows_match_their_sorting(20, counts[c], levels[l], shares[s]);
    rows_match_their_sorting(0, 1, 1, 0.5);
    return EXIT_SUCCESS;
}
