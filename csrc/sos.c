/* Zero-phase filtering by second-order sections, of many channels at once.
 *
 * Each output sample depends on the one before, so one channel cannot be vectorised. Channels are
 * independent, though, so each takes a lane. A sample passes through up to four sections without
 * leaving the registers, so a pass reads and writes memory once. */
#include "evoka_kernels.h"

#include <math.h>

#include "vectors.h"

enum { CHAIN = 4 }; /* sections whose states fit AVX2's registers */

typedef struct {
    const double *input[WIDTH];
    double *output[WIDTH];
} sos_lanes;

typedef struct {
    vector b0, c1, c2, a1, a2; /* c = b - a x b0 */
} sos_section;

INLINED vector sos_gather(const double *const rows[WIDTH], ptrdiff_t at)
{
    vector value = {0};
#pragma GCC unroll 4
    for (size_t lane = 0; lane < WIDTH; lane++)
        value[lane] = rows[lane][at];
    return value;
}

INLINED void sos_scatter(double *const rows[WIDTH], ptrdiff_t at, vector value)
{
#pragma GCC unroll 4
    for (size_t lane = 0; lane < WIDTH; lane++)
        rows[lane][at] = value[lane];
}

/* The states are those of SciPy's transposed direct form II. The output is substituted out of their
 * updates, which then need not wait for it. */
INLINED void sos_run(const double *sos, size_t sections, sos_lanes lanes, size_t samples,
                     ptrdiff_t step, double states[][2][WIDTH])
{
    sos_section k[CHAIN];
    vector z[CHAIN][2];
    for (size_t s = 0; s < sections; s++) {
        const double *b = sos + 6 * s, *a = b + 3;
        k[s] = (sos_section){vector_of(b[0]), vector_of(fma(-a[1], b[0], b[1])),
                             vector_of(fma(-a[2], b[0], b[2])), vector_of(a[1]), vector_of(a[2])};
        for (size_t i = 0; i < 2; i++)
            z[s][i] = vector_load(states[s][i]);
    }
    for (ptrdiff_t i = 0, end = step * (ptrdiff_t)samples; i != end; i += step) {
        vector x = sos_gather(lanes.input, i);
#pragma GCC unroll 4
        for (size_t s = 0; s < sections; s++) {
            const vector held = z[s][0];
            z[s][0] = (k[s].c1 * x + z[s][1]) - k[s].a1 * held;
            z[s][1] = k[s].c2 * x - k[s].a2 * held;
            x = k[s].b0 * x + held;
        }
        sos_scatter(lanes.output, i, x);
    }
    for (size_t s = 0; s < sections; s++)
        for (size_t i = 0; i < 2; i++)
            vector_store(states[s][i], z[s][i]);
}

/* Up to CHAIN of the sections. Each count gets a loop of its own. */
CHOSEN_AT_RUN_TIME
static void sos_run_chain(const double *sos, size_t sections, const sos_lanes *lanes,
                          size_t samples, ptrdiff_t step, double states[][2][WIDTH])
{
    if (sections == 1)
        sos_run(sos, 1, *lanes, samples, step, states);
    else if (sections == 2)
        sos_run(sos, 2, *lanes, samples, step, states);
    else if (sections == 3)
        sos_run(sos, 3, *lanes, samples, step, states);
    else
        sos_run(sos, CHAIN, *lanes, samples, step, states);
}

typedef struct {
    const double *sos;
    size_t sections;
    double *rows[WIDTH]; /* of the output */
    double states[SOS_MAX_SECTIONS][2][WIDTH];
} sos_filter;

/* The states after the value at `at` for ever, so that a start from it has no transient. */
static void sos_settle(sos_filter *filter, size_t at)
{
    for (size_t lane = 0; lane < WIDTH; lane++) {
        double x = filter->rows[lane][at];
        for (size_t s = 0; s < filter->sections; s++) {
            const double *b = filter->sos + 6 * s, *a = b + 3;
            const double y = x * ((b[0] + b[1] + b[2]) / (a[0] + a[1] + a[2]));
            filter->states[s][0][lane] = y - b[0] * x;
            filter->states[s][1][lane] = b[2] * x - a[2] * y;
            x = y;
        }
    }
}

/* Into the output from `at` on: from `inputs`, or in place if that is NULL. */
static void sos_pass(sos_filter *filter, const double *const *inputs, size_t at, size_t samples,
                     ptrdiff_t step)
{
    for (size_t done = 0; done < filter->sections; done += CHAIN) {
        sos_lanes lanes;
        for (size_t lane = 0; lane < WIDTH; lane++) {
            lanes.output[lane] = filter->rows[lane] + at;
            lanes.input[lane] = inputs && done == 0 ? inputs[lane] : lanes.output[lane];
        }
        sos_run_chain(filter->sos + 6 * done, filter->sections - done, &lanes, samples, step,
                      filter->states + done);
    }
}

int sos_zero_phase(const double *sos, size_t sections, const double *input, double *output,
                   size_t channels, size_t samples, size_t pad)
{
    if (sections == 0 || sections > SOS_MAX_SECTIONS || pad >= samples)
        return -1;
    const size_t padded = samples + 2 * pad;
    sos_filter filter = {.sos = sos, .sections = sections};
    for (size_t first = 0; first < channels; first += WIDTH) {
        const double *inputs[WIDTH];
        for (size_t lane = 0; lane < WIDTH; lane++) {
            /* Spare lanes repeat the last channel, and write what it writes. */
            const size_t channel = first + lane < channels ? first + lane : channels - 1;
            const double *from = inputs[lane] = input + channel * samples;
            double *row = filter.rows[lane] = output + channel * padded;
            for (size_t i = 0; i <= pad; i++) {
                row[pad - i] = from[i];
                row[pad + samples - 1 + i] = from[samples - 1 - i];
            }
        }
        sos_settle(&filter, 0);
        sos_pass(&filter, NULL, 0, pad, 1);
        sos_pass(&filter, inputs, pad, samples, 1);
        sos_pass(&filter, NULL, pad + samples, pad, 1);
        sos_settle(&filter, padded - 1);
        sos_pass(&filter, NULL, padded - 1, samples + pad, -1);
    }
    return 0;
}
