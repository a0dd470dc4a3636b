/* The swinging leg. cffi reads this with its # lines dropped. */
#ifndef EVOKA_LEG_H
#define EVOKA_LEG_H

#include <stddef.h>

/* Radians from the vertical, positive towards extension, and seconds. Moments are per inertia:
 *
 *   angle'' = free * (tone + reflex - gravity * sin(angle) - damping * angle'
 *                     - friction * angle' / hypot(angle', 0.1))
 *   reflex + reflex_fading * reflex' =
 *             reflex_gain * max(0, -angle'(t - reflex_delay) - reflex_threshold)
 *
 * The leg is still at `start` until time 0; `free` then rises from 0 to 1 over `letting_go`. */
typedef struct {
    double start;
    double letting_go;
    double gravity;
    double damping;
    double friction;
    double tone;
    double reflex_gain;
    double reflex_threshold;
    double reflex_fading;
    double reflex_delay;
} leg_model;

/* Fill `angles` with each model's angle at its own ascending `times`; both are model_count x count.
 * Returns 0, or -1 unless all share a delay of 0.005 to 0.25 s, and the times are ascending and at
 * most an hour. */
int leg_swings(const leg_model *models, size_t model_count, const double *times, size_t count,
               double *angles);

#endif
