/* The Morlet transform and the phase-locking factor. */
#ifndef EVOKA_PLF_H
#define EVOKA_PLF_H

#include <stddef.h>

typedef struct {
    size_t trials, samples;
    const double *frequencies; /* in cycles a sample, below 0.5 */
    size_t frequency_count;
    double cycles;             /* f over the wavelet's SD in frequency; at least 5 */
    size_t first, step, count; /* the samples to report, all within the epoch */
    size_t stride;             /* from one trial's first sample to the next one's */
} plf_job;

/* How many floats of scratch the job needs. It does not grow with trials or frequencies. */
size_t plf_work_floats(const plf_job *job);

/* Add the unit phasors of `epochs` (trials x samples) to `sums` (frequencies x count x 2: real,
 * imaginary). `phasors` is NULL, or trials x count x 2 to receive those of the last frequency.
 * Phases are against a cosine that starts with the epoch. A trial of zeros adds nothing. */
void plf_sum_phasors(const plf_job *job, const double *epochs, double *sums, float *phasors,
                     float *work);

#endif
