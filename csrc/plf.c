/* The Morlet transform of many trials, reduced at once to the sum of their unit phasors.
 *
 * A Gaussian is the convolution of two narrower ones. So a narrow wavelet is applied only at nodes
 * about half an SD apart, and a narrow Gaussian spreads the nodes to a few knots, between which a
 * polynomial gives the samples. That takes about 20 taps a sample, and is as exact as single
 * precision allows.
 *
 * Trials lie side by side, so each inner loop runs across them and becomes NEON or AVX2. */
#include "evoka_plf.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "vectors.h"

enum {
    LANES = 40, /* the published trial count; its 80 sums fit NEON's and AVX2's registers */
    PAIR = 2 * LANES, /* a row of real parts, then one of imaginary parts */
    KNOTS = 6,        /* from one node to the next; they interpolate to 2e-7 */
    QUAD = 4,
    ALIGNMENT = 64
};

static const double TAU = 6.283185307179586;
static const double REACH_SDS = 5.4;    /* a Gaussian has fallen to 5e-7 there */
static const double SPACING_SDS = 0.76; /* aliasing is exp(-pi^2 / 0.76^2) = 4e-8 */

/* Node n lies at sample (n - side) * spacing, so sample s needs nodes from s / spacing on. */
typedef struct {
    double frequency, sd; /* of either narrow Gaussian */
    size_t reach, spacing, side, taps, nodes;
} plf_grid;

static plf_grid plf_grid_for(const plf_job *job, size_t index)
{
    plf_grid grid = {.frequency = job->frequencies[index]};
    grid.sd = job->cycles / (TAU * grid.frequency) / sqrt(2.0);
    grid.reach = (size_t)ceil(REACH_SDS * grid.sd);
    grid.spacing = (size_t)fmax(1.0, SPACING_SDS * grid.sd);
    grid.side = grid.reach / grid.spacing;
    grid.taps = 2 * grid.side + 2;
    grid.nodes = (job->samples - 1) / grid.spacing + grid.taps;
    return grid;
}

static size_t plf_wavelet_floats(const plf_grid *grid) { return 2 * (2 * grid->reach + 1); }

size_t plf_work_floats(const plf_job *job)
{
    size_t most = 0;
    for (size_t index = 0; index < job->frequency_count; index++) {
        const plf_grid grid = plf_grid_for(job, index);
        const size_t need =
            grid.nodes * PAIR + plf_wavelet_floats(&grid) + KNOTS * (grid.taps + grid.spacing);
        most = need > most ? need : most;
    }
    return ALIGNMENT + job->samples * LANES + most;
}

/* Each trial is scaled to a peak of 1, so that no unit overflows a float. Phase is unchanged. */
static void plf_load(const double *epochs, size_t lanes, size_t samples, float *rows)
{
    double scale[LANES];
    for (size_t lane = 0; lane < lanes; lane++) {
        double peak = 1e-300;
        for (size_t i = 0; i < samples; i++) {
            const double size = fabs(epochs[lane * samples + i]);
            peak = size > peak ? size : peak;
        }
        scale[lane] = 1.0 / peak;
    }
    for (size_t i = 0; i < samples; i++)
        for (size_t lane = 0; lane < LANES; lane++)
            rows[i * LANES + lane] =
                lane < lanes ? (float)(epochs[lane * samples + i] * scale[lane]) : 0.0f;
}

static double plf_gaussian(double offset, double sd)
{
    return exp(-offset * offset / (2 * sd * sd));
}

static void plf_fill_wavelet(const plf_grid *grid, float *wavelet)
{
    for (size_t tap = 0; tap <= grid->reach; tap++) {
        const double envelope = plf_gaussian((double)tap, grid->sd);
        const double angle = TAU * grid->frequency * (double)tap;
        float *before = wavelet + 2 * (grid->reach - tap);
        float *after = wavelet + 2 * (grid->reach + tap);
        before[0] = after[0] = (float)(envelope * cos(angle));
        before[1] = (float)(envelope * sin(angle));
        after[1] = -before[1];
    }
}

/* From the nodes to Chebyshev's knots, and by Lagrange's formula from those to the samples. */
static void plf_fill_weights(const plf_grid *grid, float *to_knots, float *to_samples)
{
    const double spacing = (double)grid->spacing;
    double knots[KNOTS];
    for (size_t k = 0; k < KNOTS; k++) {
        knots[k] = spacing * (1 - cos(TAU / 2 * (double)k / (KNOTS - 1))) / 2;
        for (size_t tap = 0; tap < grid->taps; tap++) {
            const double offset = ((double)tap - (double)grid->side) * spacing - knots[k];
            *to_knots++ = (float)plf_gaussian(offset, grid->sd);
        }
    }
    for (size_t i = 0; i < grid->spacing * KNOTS; i++) {
        double above = 1, below = 1;
        for (size_t other = 0; other < KNOTS; other++)
            if (other != i % KNOTS) {
                above *= (double)(i / KNOTS) - knots[other];
                below *= knots[i % KNOTS] - knots[other];
            }
        to_samples[i] = (float)(above / below);
    }
}

/* One node: the wavelet's `taps` over `rows`, turned back by the carrier's angle there. */
CHOSEN_AT_RUN_TIME
static void plf_node(const float *restrict rows, const float *restrict wavelet, size_t taps,
                     double angle, float *restrict node)
{
    const float cosine = (float)cos(angle), sine = (float)sin(angle);
    float real[LANES] = {0}, imaginary[LANES] = {0};
    for (size_t tap = 0; tap < taps; tap++) {
        UNROLL_VECTORS(10)
        for (size_t lane = 0; lane < LANES; lane++) {
            real[lane] += wavelet[2 * tap] * rows[tap * LANES + lane];
            imaginary[lane] += wavelet[2 * tap + 1] * rows[tap * LANES + lane];
        }
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        node[lane] = real[lane] * cosine + imaginary[lane] * sine;
        node[LANES + lane] = imaginary[lane] * cosine - real[lane] * sine;
    }
}

static void plf_fill_nodes(const plf_job *job, const plf_grid *grid, const float *rows,
                           const float *wavelet, float *nodes)
{
    const size_t last = job->first + (job->count - 1) * job->step;
    const ptrdiff_t reach = (ptrdiff_t)grid->reach, samples = (ptrdiff_t)job->samples;
    for (size_t n = job->first / grid->spacing; n < last / grid->spacing + grid->taps; n++) {
        const ptrdiff_t centre = ((ptrdiff_t)n - (ptrdiff_t)grid->side) * (ptrdiff_t)grid->spacing;
        const ptrdiff_t start = centre > reach ? centre - reach : 0;
        const ptrdiff_t stop = centre + reach < samples ? centre + reach + 1 : samples;
        if (start < stop)
            plf_node(rows + start * LANES, wavelet + 2 * (start - centre + reach),
                     (size_t)(stop - start), TAU * grid->frequency * (double)centre,
                     nodes + n * PAIR);
        else
            memset(nodes + n * PAIR, 0, PAIR * sizeof *nodes);
    }
}

CHOSEN_AT_RUN_TIME
static void plf_knot(const float *restrict nodes, const float *restrict weights, size_t taps,
                     float *restrict knot)
{
    float value[PAIR] = {0};
    for (size_t tap = 0; tap < taps; tap++) {
        UNROLL_VECTORS(20)
        for (size_t lane = 0; lane < PAIR; lane++)
            value[lane] += weights[tap] * nodes[tap * PAIR + lane];
    }
    memcpy(knot, value, sizeof value);
}

/* One sample: interpolate the knots to it, keep only the phase, and add up the trials. */
CHOSEN_AT_RUN_TIME
static void plf_sample(const float *restrict knots, const float *restrict weights,
                       float *restrict unit, double *restrict sum)
{
#pragma GCC unroll 1
    for (size_t lane = 0; lane < LANES; lane++) {
        float real = weights[0] * knots[lane], imaginary = weights[0] * knots[LANES + lane];
        for (size_t k = 1; k < KNOTS; k++) {
            real += weights[k] * knots[k * PAIR + lane];
            imaginary += weights[k] * knots[k * PAIR + LANES + lane];
        }
        const float scale = inverse_root(real * real + imaginary * imaginary);
        unit[lane] = real * scale;
        unit[LANES + lane] = imaginary * scale;
    }
    float partial[2][QUAD];
#pragma GCC unroll 1
    for (size_t lane = 0; lane < QUAD; lane++) {
        float real = unit[lane], imaginary = unit[LANES + lane];
#pragma GCC unroll 10
        for (size_t start = QUAD; start < LANES; start += QUAD) {
            real += unit[start + lane];
            imaginary += unit[LANES + start + lane];
        }
        partial[0][lane] = real;
        partial[1][lane] = imaginary;
    }
    for (size_t part = 0; part < 2; part++)
        sum[part] += (double)((partial[part][0] + partial[part][1]) +
                              (partial[part][2] + partial[part][3]));
}

static void plf_frequency(const plf_job *job, const plf_grid *grid, float *rows, size_t lanes,
                          double *sums, float *phasors)
{
    float *nodes = rows + job->samples * LANES;
    float *wavelet = nodes + grid->nodes * PAIR;
    float *to_knots = wavelet + plf_wavelet_floats(grid);
    float *to_samples = to_knots + KNOTS * grid->taps;
    plf_fill_wavelet(grid, wavelet);
    plf_fill_weights(grid, to_knots, to_samples);
    plf_fill_nodes(job, grid, rows, wavelet, nodes);
    _Alignas(ALIGNMENT) float knots[KNOTS * PAIR], unit[PAIR];
    for (size_t i = 0, phase = job->first; i < job->count; i++, phase += job->step) {
        if (i == 0 || phase >= grid->spacing) {
            nodes += phase / grid->spacing * PAIR;
            phase %= grid->spacing;
            for (size_t k = 0; k < KNOTS; k++)
                plf_knot(nodes, to_knots + k * grid->taps, grid->taps, knots + k * PAIR);
        }
        plf_sample(knots, to_samples + phase * KNOTS, unit, sums + 2 * i);
        for (size_t lane = 0; phasors && lane < lanes; lane++) {
            phasors[2 * (lane * job->count + i)] = unit[lane];
            phasors[2 * (lane * job->count + i) + 1] = unit[LANES + lane];
        }
    }
}

void plf_sum_phasors(const plf_job *job, const double *epochs, double *sums, float *phasors,
                     float *work)
{
    float *rows = work + (ALIGNMENT - (uintptr_t)work % ALIGNMENT) / sizeof *work;
    for (size_t first = 0; first < job->trials; first += LANES) {
        const size_t lanes = job->trials - first < LANES ? job->trials - first : LANES;
        plf_load(epochs + first * job->samples, lanes, job->samples, rows);
        for (size_t index = 0; index < job->frequency_count; index++) {
            const plf_grid grid = plf_grid_for(job, index);
            plf_frequency(job, &grid, rows, lanes, sums + 2 * index * job->count,
                          phasors ? phasors + 2 * first * job->count : NULL);
        }
    }
}
