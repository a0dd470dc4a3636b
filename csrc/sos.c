/* Second-order-section filtering of many channels at once.
 *
 * Each output sample depends on the one before, so one channel cannot be vectorised. Channels are
 * independent, though, so each takes a lane. A sample passes through up to four sections without
 * leaving the registers, and memory is read and written once. */
#include "evoka_kernels.h"

#include <math.h>

#include "vectors.h"

enum { CHAIN = 4 }; /* sections whose states fit AVX2's registers */

typedef struct {
    const double *input[WIDTH];
    double *output[WIDTH];
    double *state[WIDTH];
} sos_lanes;

typedef struct {
    vector b0, c1, c2, a1, a2; /* c = b - a x b0 */
} sos_section;

INLINED vector sos_gather(const double *const rows[WIDTH], size_t at)
{
    vector value = {0};
#pragma GCC unroll 4
    for (size_t lane = 0; lane < WIDTH; lane++)
        value[lane] = rows[lane][at];
    return value;
}

INLINED void sos_scatter(double *const rows[WIDTH], size_t at, vector value)
{
#pragma GCC unroll 4
    for (size_t lane = 0; lane < WIDTH; lane++)
        rows[lane][at] = value[lane];
}

/* The states are those of SciPy's transposed direct form II. The output is substituted out of their
 * updates, which then need not wait for it. */
INLINED void sos_run(const double *sos, size_t sections, sos_lanes lanes, size_t samples)
{
    sos_section k[CHAIN];
    vector z[CHAIN][2];
    for (size_t s = 0; s < sections; s++) {
        const double *b = sos + 6 * s, *a = b + 3;
        k[s] = (sos_section){vector_of(b[0]), vector_of(fma(-a[1], b[0], b[1])),
                             vector_of(fma(-a[2], b[0], b[2])), vector_of(a[1]), vector_of(a[2])};
        for (size_t i = 0; i < 2; i++)
            z[s][i] = sos_gather((const double *const *)lanes.state, 2 * s + i);
    }
    for (size_t i = 0; i < samples; i++) {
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
            sos_scatter(lanes.state, 2 * s + i, z[s][i]);
}

/* Up to CHAIN of the sections. Each count gets a loop of its own. */
CHOSEN_AT_RUN_TIME
static void sos_run_chain(const double *sos, size_t sections, const sos_lanes *lanes,
                          size_t samples)
{
    if (sections == 1)
        sos_run(sos, 1, *lanes, samples);
    else if (sections == 2)
        sos_run(sos, 2, *lanes, samples);
    else if (sections == 3)
        sos_run(sos, 3, *lanes, samples);
    else
        sos_run(sos, CHAIN, *lanes, samples);
}

int sos_filter(const double *sos, size_t sections, const double *input, double *output,
               size_t channels, size_t samples, double *state)
{
    if (sections > SOS_MAX_SECTIONS)
        return -1;
    if (sections == 0)
        memmove(output, input, channels * samples * sizeof *output);
    for (size_t first = 0; first < channels; first += WIDTH)
        for (size_t done = 0; done < sections; done += CHAIN) {
            sos_lanes lanes;
            for (size_t lane = 0; lane < WIDTH; lane++) {
                /* Spare lanes repeat the last channel, and write what it writes. */
                const size_t channel = first + lane < channels ? first + lane : channels - 1;
                lanes.input[lane] = (done == 0 ? input : output) + channel * samples;
                lanes.output[lane] = output + channel * samples;
                lanes.state[lane] = state + 2 * (channel * sections + done);
            }
            sos_run_chain(sos + 6 * done, sections - done, &lanes, samples);
        }
    return 0;
}
