/* Motor-unit potentials.
 *
 * A muscle has some 10^5 fibres, each seen from every electrode at hundreds of points: 10^9
 * inverse distances. They are taken in single precision, across electrodes, and never stored. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=fast") /* ISO mode would forbid fused multiply-adds */
#endif

#include "evoka_muap.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "dispatch.h"

/* Only BLOCK fibres are summed in single precision, so rounding does not grow with a unit. */
enum { LANES = 16, BLOCK = 32 };

/* sqrtf may set errno, which keeps compilers from vectorising it. This halves the exponent for a
 * guess. One of Newton's steps, with constants that even out its error, leaves 7 parts in 10^4, and
 * a plain one under 1 in 10^6. */
static inline float muap_inverse_root(float x)
{
    uint32_t bits;
    float y;
    memcpy(&bits, &x, sizeof bits);
    bits = 0x5f1ffff9u - (bits >> 1);
    memcpy(&y, &bits, sizeof y);
    y *= 1.68191409f - 0.703952253f * (x * y * y);
    return y * (1.5f - 0.5f * (x * y * y));
}

CHOSEN_AT_RUN_TIME
static void muap_sum_block(const muap_fibre *fibres, size_t count, const float electrodes[LANES],
                           double travelled, double sums[LANES])
{
    float across[BLOCK], low[BLOCK], high[BLOCK], block[LANES] = {0};
    for (size_t f = 0; f < count; f++) {
        const muap_fibre fibre = fibres[f];
        const double down = fibre.end_plate - travelled, up = fibre.end_plate + travelled;
        across[f] = (float)(fibre.distance * fibre.distance);
        low[f] = (float)(down > fibre.low_end ? down : fibre.low_end);
        high[f] = (float)(up < fibre.high_end ? up : fibre.high_end);
    }
    for (size_t f = 0; f < count; f++) {
#pragma GCC unroll 1 /* unrolled first, the lanes would not become a vector */
        for (size_t lane = 0; lane < LANES; lane++) {
            const float a = low[f] - electrodes[lane], b = high[f] - electrodes[lane];
            block[lane] +=
                muap_inverse_root(across[f] + a * a) + muap_inverse_root(across[f] + b * b);
        }
    }
    for (size_t lane = 0; lane < LANES; lane++)
        sums[lane] += (double)block[lane];
}

void muap_sum_fibres(const muap_fibre *fibres, size_t fibre_count, const double *electrodes,
                     size_t electrode_count, double step, size_t nodes, double *sums)
{
    for (size_t first = 0; first < electrode_count; first += LANES) {
        const size_t lanes = electrode_count - first < LANES ? electrode_count - first : LANES;
        float positions[LANES] = {0};
        for (size_t lane = 0; lane < lanes; lane++)
            positions[lane] = (float)electrodes[first + lane];
        for (size_t node = 0; node < nodes; node++) {
            double row[LANES] = {0};
            for (size_t f = 0; f < fibre_count; f += BLOCK) {
                const size_t count = fibre_count - f < BLOCK ? fibre_count - f : BLOCK;
                muap_sum_block(fibres + f, count, positions, (double)node * step, row);
            }
            memcpy(sums + node * electrode_count + first, row, lanes * sizeof *row);
        }
    }
}

CHOSEN_AT_RUN_TIME
static void muap_add_firing(const double *restrict shape, size_t nodes, size_t channels,
                            muap_firing firing, double *restrict signals, size_t samples)
{
    if (!(firing.start < (double)samples))
        return;
    for (size_t i = firing.start > 0 ? (size_t)ceil(firing.start) : 0; i < samples; i++) {
        const double position = ((double)i - firing.start) * firing.speed;
        if (!(position >= 0 && position + 1 < (double)nodes))
            return;
        const size_t node = (size_t)position;
        const double part = position - (double)node;
        const double *before = shape + node * channels, *after = before + channels;
        for (size_t c = 0; c < channels; c++)
            signals[i * channels + c] += before[c] + part * (after[c] - before[c]);
    }
}

void muap_add_train(const double *shape, size_t nodes, size_t channels, const muap_firing *firings,
                    size_t firing_count, double *signals, size_t samples)
{
    for (size_t f = 0; f < firing_count; f++)
        muap_add_firing(shape, nodes, channels, firings[f], signals, samples);
}
