/* A quantile of each row. */
#ifndef EVOKA_QUANTILE_H
#define EVOKA_QUANTILE_H

#include <stddef.h>

/* `values` is rows x count, with a count of 1 or more, and `work` holds 2 x count. `share` is from 0
 * to 1, and lies between neighbours as in NumPy's default. A row with a NaN gives NaN. */
void row_quantiles(const double *values, size_t rows, size_t count, double share, double *quantiles,
                   double *work);

#endif
