/* The two steps of a baseline's robust fit, each for many sweeps. Arrays are row-major. */
#ifndef EVOKA_ROBUST_H
#define EVOKA_ROBUST_H

#include <stddef.h>

/* Weighted least squares with a unit normal prior on each coefficient. */
typedef struct {
    size_t sweeps, blocks, size; /* size is the count of coefficients */
    const double *design;        /* blocks x size */
    const unsigned char *used, *anchored; /* an anchored block is used, with the greatest weight */
    const double *values;                 /* sweeps x blocks */
    /* Unweighted products over those blocks: size x size, and sweeps x size. */
    const double *design_by_design, *values_by_design;
} robust_model;

size_t robust_work_doubles(size_t size);

/* From `weights` (sweeps x blocks), fill `coefficients` (sweeps x size). */
void robust_solve(const robust_model *model, const double *weights, double *coefficients,
                  double *work);

/* Half of a symmetric kernel, from its middle on. */
typedef struct {
    const double *taps;
    size_t reach; /* one less than their count */
} robust_blur;

/* A block's power is the lesser of power(r^2) and swing_factor x swing((r - slow(r))^2), for
 * residuals r. A sweep's noise is noise_factor x its power's noise_quantile, but no less than the
 * median sweep's, or than least_noise. A block's weight is then
 *
 *   1 / (noise + burst_penalty x max(0, power - burst_factor x noise)). */
typedef struct {
    size_t blocks, split; /* those before `split` are blurred apart from the rest; ends are mirrored */
    robust_blur slow, swing, power;
    double swing_factor, noise_quantile, noise_factor, least_noise, burst_factor, burst_penalty;
} robust_bursts;

size_t robust_burst_doubles(const robust_bursts *bursts, size_t sweeps);

/* Replace each residual (sweeps x blocks, and at least one of each) by its weight. */
void robust_weigh(const robust_bursts *bursts, double *residuals, size_t sweeps, double *work);

#endif
