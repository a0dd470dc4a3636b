/* The filter and the mixture. cffi reads each evoka_*.h with its # lines dropped,
 * so they hold declarations only. No kernel allocates or keeps state. */
#ifndef EVOKA_KERNELS_H
#define EVOKA_KERNELS_H

#include <stddef.h>

enum { SOS_MAX_SECTIONS = 16 };

/* Filter each row of `input` (channels x samples, row-major) forwards and then backwards, after
 * mirroring `pad` samples at each end. Each pass starts as if its first value had always held.
 * `output` is channels x (samples + 2 pad), and its pads hold nothing of use. `sos` is sections x 6
 * with a0 = 1. Returns 0, or -1 for no sections, too many, or a pad as long as the row. */
int sos_zero_phase(const double *sos, size_t sections, const double *input, double *output,
                   size_t channels, size_t samples, size_t pad);

enum { MIXTURE_MAX_COMPONENTS = 16 };

/* Class k covers [k, k + 1), so all positions and widths are in classes. */
typedef struct {
    int is_poisson;
    double weight;
    double mean; /* a Poisson's rate */
    double sd;   /* Gaussians only */
} mixture_component;

typedef struct {
    double min_gaussian_mean;
    double min_gaussian_sd;
    double tolerance; /* stop when the log-likelihood gains less than this per value */
    int max_iterations;
} mixture_limits;

/* `size` ascending classes. `censored[k]` more values are known only to lie in class k or below,
 * for k under `censored_size`; those classes must be the first, even where their count is 0. */
typedef struct {
    const double *classes, *counts;
    size_t size;
    const double *censored;
    size_t censored_size;
} mixture_histogram;

/* How many doubles of scratch a fit needs. */
size_t mixture_work_doubles(size_t size, size_t component_count);

/* Improve `components` in place by EM. Fills `membership` (size x component_count) and `completed`
 * (each class's count with its expected part of the censored values), and returns the
 * log-likelihood, all for the final components. Returns NaN for too many components, or none, or no
 * classes, or more censored classes than classes. */
double mixture_fit(const mixture_histogram *histogram, mixture_component *components,
                   size_t component_count, const mixture_limits *limits, double *membership,
                   double *completed, double *work);

#endif
