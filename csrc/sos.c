/* Second-order-section filtering of many channels at once.
 *
 * Each output sample depends on the one before, so one channel cannot be vectorised. Channels are
 * independent, though: a tile of them is transposed so that the inner loop runs across channels,
 * which compilers turn into NEON or AVX2. */
#include "evoka_kernels.h"

#include <string.h>

#include "dispatch.h"

enum { LANES = 16, TILE_SAMPLES = 128 }; /* 16 KiB: a tile stays in a Pi's L1 cache */

/* Transposed direct form II, as in SciPy, so that states are interchangeable. */
CHOSEN_AT_RUN_TIME
static void sos_run_section(const double *section, double tile[][LANES], size_t length,
                            double state[2][LANES])
{
    const double b0 = section[0], b1 = section[1], b2 = section[2];
    const double a1 = section[4], a2 = section[5];
    double z0[LANES], z1[LANES];
    memcpy(z0, state[0], sizeof z0);
    memcpy(z1, state[1], sizeof z1);
    for (size_t i = 0; i < length; i++) {
#pragma GCC unroll 1 /* unrolled first, GCC leaves these lanes scalar */
        for (size_t lane = 0; lane < LANES; lane++) {
            const double x = tile[i][lane];
            const double y = b0 * x + z0[lane];
            z0[lane] = (b1 * x + z1[lane]) - a1 * y;
            z1[lane] = b2 * x - a2 * y;
            tile[i][lane] = y;
        }
    }
    memcpy(state[0], z0, sizeof z0);
    memcpy(state[1], z1, sizeof z1);
}

static void sos_run_lanes(const double *sos, size_t sections, const double *input, double *output,
                          size_t lanes, size_t samples, double *state)
{
    double tile[TILE_SAMPLES][LANES] = {{0}};
    double lane_state[SOS_MAX_SECTIONS][2][LANES] = {{{0}}};
    for (size_t lane = 0; lane < lanes; lane++)
        for (size_t z = 0; z < 2 * sections; z++)
            lane_state[z / 2][z % 2][lane] = state[lane * 2 * sections + z];

    for (size_t start = 0; start < samples; start += TILE_SAMPLES) {
        const size_t length = samples - start < TILE_SAMPLES ? samples - start : TILE_SAMPLES;
        for (size_t lane = 0; lane < lanes; lane++)
            for (size_t i = 0; i < length; i++)
                tile[i][lane] = input[lane * samples + start + i];
        for (size_t s = 0; s < sections; s++)
            sos_run_section(sos + 6 * s, tile, length, lane_state[s]);
        for (size_t lane = 0; lane < lanes; lane++)
            for (size_t i = 0; i < length; i++)
                output[lane * samples + start + i] = tile[i][lane];
    }

    for (size_t lane = 0; lane < lanes; lane++)
        for (size_t z = 0; z < 2 * sections; z++)
            state[lane * 2 * sections + z] = lane_state[z / 2][z % 2][lane];
}

int sos_filter(const double *sos, size_t sections, const double *input, double *output,
               size_t channels, size_t samples, double *state)
{
    if (sections > SOS_MAX_SECTIONS)
        return -1;
    for (size_t first = 0; first < channels; first += LANES) {
        const size_t lanes = channels - first < LANES ? channels - first : LANES;
        sos_run_lanes(sos, sections, input + first * samples, output + first * samples, lanes,
                      samples, state + first * 2 * sections);
    }
    return 0;
}
