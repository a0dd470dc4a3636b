/* Motor-unit potentials: the sum over a unit's fibres, and the sum over its firings. */
#ifndef EVOKA_MUAP_H
#define EVOKA_MUAP_H

#include <stddef.h>

/* Positions are along the fibres, in any one unit of length. */
typedef struct {
    double distance; /* from the line of electrodes; above 0 */
    double end_plate;
    double low_end, high_end; /* the tendons, either side of the end plate */
} muap_fibre;

typedef struct {
    double start; /* in samples; may be a fraction */
    double speed; /* in nodes a sample; above 0 */
} muap_firing;

/* How many doubles of scratch the sum over fibres needs. */
size_t muap_work_doubles(size_t fibre_count, size_t nodes);

/* Two points leave each end plate, one towards each tendon, and stop there. `sums` (nodes x
 * electrodes) receives the sum of 1 / their distance to each electrode, after node x `step`,
 * which is above 0. */
void muap_sum_fibres(const muap_fibre *fibres, size_t fibre_count, const double *electrodes,
                     size_t electrode_count, double step, size_t nodes, double *sums, double *work);

/* Add `shape` (nodes x channels) to `signals` (samples x channels) once for each firing,
 * interpolating between nodes. What falls outside the signals is dropped. */
void muap_add_train(const double *shape, size_t nodes, size_t channels, const muap_firing *firings,
                    size_t firing_count, double *signals, size_t samples);

#endif
