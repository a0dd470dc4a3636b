/* The two steps of the F-wave's robust fit, each for many sweeps. Arrays are row-major. */
#ifndef EVOKA_ROBUST_H
#define EVOKA_ROBUST_H

#include <stddef.h>

/* Weighted least squares with a unit normal prior on each coefficient. */
typedef struct {
    size_t blocks, size;  /* size is the count of coefficients */
    const double *design; /* blocks x size */
    const double *gram;   /* size x size: the design's own product, over the blocks that are used */
    const unsigned char *used, *anchored; /* an anchored block is used, with the greatest weight */
} robust_model;

size_t robust_work_doubles(size_t blocks, size_t size);

/* From `values` and `weights` (sweeps x blocks), fill `coefficients` (sweeps x size). */
void robust_solve(const robust_model *model, const double *values, const double *weights,
                  size_t sweeps, double *coefficients, double *work);

/* Half of a symmetric kernel, from its middle on. */
typedef struct {
    const double *taps;
    size_t reach; /* one less than their count */
} robust_blur;

typedef struct {
    size_t blocks, split; /* the blocks before `split` and those from it on are blurred apart */
    robust_blur slow, swing, power;
    double swing_factor;
} robust_bursts;

size_t robust_burst_doubles(const robust_bursts *bursts);

/* Replace each residual (sweeps x blocks) by the power that it may be excused for: the lesser of
 * power(r^2) and swing_factor x swing((r - slow(r))^2). A stretch is mirrored at its ends. */
void robust_burst_power(const robust_bursts *bursts, double *residuals, size_t sweeps, double *work);

#endif
