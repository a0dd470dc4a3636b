/* The Morlet transform of many trials, reduced at once to the sum of their unit phasors.
 *
 * A Gaussian is the convolution of narrower ones, so a wavelet is applied in three steps. A very
 * narrow Gaussian smooths and thins the trials, once for all frequencies. A wavelet is applied to
 * those only at nodes about half an SD apart. A last Gaussian spreads the nodes to a few knots,
 * between which a polynomial gives the samples. This is as exact as single precision allows.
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
    GROUP = 5, /* vectors of trials that are worked on together; it divides LANES / FLOATS */
    ALIGNMENT = 64
};

static const double TAU = 6.283185307179586;
static const double REACH_SDS = 5.4;      /* a Gaussian has fallen to 5e-7 there */
static const double SPACING_SDS = 0.76;   /* aliasing is exp(-pi^2 / 0.76^2) = 4e-8 */
static const double THINNING_SDS = 0.25;  /* of the shortest wavelet; a third of its spacing */
static const double SMOOTHING_STEPS = 1.25; /* aliasing is then under 1e-8 */

/* Row r of the thinned trials lies at sample (r - side) * step. */
typedef struct {
    double sd;
    size_t step, reach, side, rows;
} plf_thinning;

/* Node n lies at sample (n - side) * spacing, so sample s needs nodes from s / spacing on. */
typedef struct {
    double frequency, sd; /* the last Gaussian has that SD, and so have the first two together */
    size_t reach;         /* of the wavelet, in thinned rows */
    size_t spacing, side, taps, nodes;
} plf_grid;

static double plf_half_sd(const plf_job *job, size_t index)
{
    return job->cycles / (TAU * job->frequencies[index]) / sqrt(2.0);
}

static plf_thinning plf_thinning_for(const plf_job *job)
{
    double sd = (double)job->samples;
    for (size_t index = 0; index < job->frequency_count; index++)
        sd = fmin(sd, plf_half_sd(job, index));
    plf_thinning thin = {.step = (size_t)fmax(1.0, THINNING_SDS * sd)};
    thin.sd = thin.step > 1 ? SMOOTHING_STEPS * (double)thin.step : 0.0;
    thin.reach = (size_t)ceil(REACH_SDS * thin.sd);
    thin.side = thin.reach / thin.step;
    thin.rows = thin.side + (job->samples - 1 + thin.reach) / thin.step + 1;
    return thin;
}

static plf_grid plf_grid_for(const plf_job *job, const plf_thinning *thin, size_t index)
{
    plf_grid grid = {.frequency = job->frequencies[index], .sd = plf_half_sd(job, index)};
    const double step = (double)thin->step;
    grid.reach = (size_t)ceil(REACH_SDS * grid.sd / step);
    grid.spacing = thin->step * (size_t)fmax(1.0, SPACING_SDS * grid.sd / step);
    grid.side = (size_t)ceil(REACH_SDS * grid.sd) / grid.spacing;
    grid.taps = 2 * grid.side + 2;
    grid.nodes = (job->samples - 1) / grid.spacing + grid.taps;
    return grid;
}

static size_t plf_wavelet_floats(const plf_grid *grid) { return 2 * (2 * grid->reach + 1); }

/* The thinned rows come first. The rest holds the whole rows, and then each frequency's nodes. */
size_t plf_work_floats(const plf_job *job)
{
    const plf_thinning thin = plf_thinning_for(job);
    size_t most = job->samples * LANES + 2 * thin.reach + 1;
    for (size_t index = 0; index < job->frequency_count; index++) {
        const plf_grid grid = plf_grid_for(job, &thin, index);
        const size_t need =
            grid.nodes * PAIR + plf_wavelet_floats(&grid) + KNOTS * (grid.taps + grid.spacing);
        most = need > most ? need : most;
    }
    return ALIGNMENT + thin.rows * LANES + most;
}

/* The part of a symmetric kernel that lies on the rows. */
typedef struct {
    size_t start, first_tap, taps;
} plf_span;

static plf_span plf_span_at(ptrdiff_t centre, size_t reach, size_t rows)
{
    const ptrdiff_t low = centre - (ptrdiff_t)reach, high = centre + (ptrdiff_t)reach + 1;
    const ptrdiff_t start = low > 0 ? low : 0;
    const ptrdiff_t stop = high < (ptrdiff_t)rows ? high : (ptrdiff_t)rows;
    if (start >= stop)
        return (plf_span){0, 0, 0};
    return (plf_span){(size_t)start, (size_t)(start - low), (size_t)(stop - start)};
}

/* Each trial is scaled to a peak of 1, so that no unit overflows a float. Phase is unchanged. */
static void plf_load(const double *epochs, size_t stride, size_t lanes, size_t samples,
                     float *rows)
{
    double scale[LANES];
    for (size_t lane = 0; lane < lanes; lane++) {
        double peaks[4] = {1e-300, 0, 0, 0}; /* four that need not wait for each other */
        const double *trial = epochs + lane * stride;
        for (size_t i = 0; i < samples; i += 4)
            for (size_t k = 0; k < 4; k++) {
                const double size = fabs(trial[i + k < samples ? i + k : i]);
                peaks[k] = size > peaks[k] ? size : peaks[k];
            }
        scale[lane] = 1.0 / fmax(fmax(peaks[0], peaks[1]), fmax(peaks[2], peaks[3]));
    }
    if (lanes < LANES)
        memset(rows, 0, samples * LANES * sizeof *rows);
    for (size_t i = 0; i < samples; i++)
        for (size_t lane = 0; lane < lanes; lane++)
            rows[i * LANES + lane] = (float)(epochs[lane * stride + i] * scale[lane]);
}

static double plf_gaussian(double offset, double sd)
{
    return exp(-offset * offset / (2 * sd * sd));
}

INLINED void plf_weigh(const float *restrict rows, size_t width, const float *restrict weights,
                       size_t taps, float *restrict sum)
{
    floats value[PAIR / FLOATS];
#pragma GCC unroll 20
    for (size_t v = 0; v < width / FLOATS; v++)
        value[v] = (floats){0};
    for (size_t tap = 0; tap < taps; tap++)
#pragma GCC unroll 20
        for (size_t v = 0; v < width / FLOATS; v++)
            value[v] += weights[tap] * ((const floats *)(rows + tap * width))[v];
#pragma GCC unroll 20
    for (size_t v = 0; v < width / FLOATS; v++)
        ((floats *)sum)[v] = value[v];
}

CHOSEN_AT_RUN_TIME
static void plf_smooth(const float *rows, const float *weights, size_t taps, float *row)
{
    plf_weigh(rows, LANES, weights, taps, row);
}

static void plf_thin(const plf_thinning *thin, size_t samples, float *whole, float *rows)
{
    float *weights = whole + samples * LANES;
    weights[thin->reach] = 1.0f;
    for (size_t tap = 1; tap <= thin->reach; tap++)
        weights[thin->reach - tap] = weights[thin->reach + tap] =
            (float)plf_gaussian((double)tap, thin->sd);
    for (size_t r = 0; r < thin->rows; r++) {
        const ptrdiff_t centre = ((ptrdiff_t)r - (ptrdiff_t)thin->side) * (ptrdiff_t)thin->step;
        const plf_span span = plf_span_at(centre, thin->reach, samples);
        plf_smooth(whole + span.start * LANES, weights + span.first_tap, span.taps,
                   rows + r * LANES);
    }
}

/* Narrower and higher than the one that is wanted, by what the smoothing has done already. */
static void plf_fill_wavelet(const plf_grid *grid, const plf_thinning *thin, float *wavelet)
{
    const double share = 1 - thin->sd * thin->sd / (grid->sd * grid->sd);
    for (size_t tap = 0; tap <= grid->reach; tap++) {
        const double offset = (double)(tap * thin->step);
        const double envelope = plf_gaussian(offset, grid->sd * sqrt(share));
        const double angle = TAU * grid->frequency / share * offset;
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

static void plf_fill_nodes(const plf_job *job, const plf_grid *grid, const plf_thinning *thin,
                           const float *rows, const float *wavelet, float *nodes)
{
    const size_t last = job->first + (job->count - 1) * job->step;
    for (size_t n = job->first / grid->spacing; n < last / grid->spacing + grid->taps; n++) {
        const ptrdiff_t centre = ((ptrdiff_t)n - (ptrdiff_t)grid->side) * (ptrdiff_t)grid->spacing;
        const ptrdiff_t row = centre / (ptrdiff_t)thin->step + (ptrdiff_t)thin->side;
        const plf_span span = plf_span_at(row, grid->reach, thin->rows);
        plf_node(rows + span.start * LANES, wavelet + 2 * span.first_tap, span.taps,
                 TAU * grid->frequency * (double)centre, nodes + n * PAIR);
    }
}

CHOSEN_AT_RUN_TIME
static void plf_knot(const float *nodes, const float *weights, size_t taps, float *knot)
{
    plf_weigh(nodes, PAIR, weights, taps, knot);
}

/* Interpolate the knots to `count` samples, keep only the phase, and add up the trials. `unit` is
 * left with the last one's phasors. Each step is taken for a whole group before the next, since a
 * processor cannot look far enough ahead to overlap such long chains by itself. */
CHOSEN_AT_RUN_TIME
static void plf_samples(const floats *restrict knots, const float *restrict weights, size_t count,
                        floats *restrict unit, double *restrict sums)
{
    enum { HALF = LANES / FLOATS };
    for (size_t i = 0; i < count; i++, weights += KNOTS) {
        floats sum[2] = {{0}};
#pragma GCC unroll 2
        for (size_t first = 0; first < HALF; first += GROUP) {
            floats real[GROUP] = {{0}}, imaginary[GROUP] = {{0}}, scale[GROUP];
#pragma GCC unroll 6
            for (size_t k = 0; k < KNOTS; k++)
#pragma GCC unroll 5
                for (size_t v = 0; v < GROUP; v++) {
                    real[v] += weights[k] * knots[2 * k * HALF + first + v];
                    imaginary[v] += weights[k] * knots[(2 * k + 1) * HALF + first + v];
                }
#pragma GCC unroll 5
            for (size_t v = 0; v < GROUP; v++)
                scale[v] = real[v] * real[v] + imaginary[v] * imaginary[v];
            inverse_roots(scale, GROUP);
#pragma GCC unroll 5
            for (size_t v = 0; v < GROUP; v++) {
                sum[0] += unit[first + v] = real[v] * scale[v];
                sum[1] += unit[HALF + first + v] = imaginary[v] * scale[v];
            }
        }
        sums[2 * i] += (double)floats_sum(sum[0]);
        sums[2 * i + 1] += (double)floats_sum(sum[1]);
    }
}

static void plf_frequency(const plf_job *job, const plf_grid *grid, const plf_thinning *thin,
                          float *rows, size_t lanes, double *sums, float *phasors)
{
    float *nodes = rows + thin->rows * LANES;
    float *wavelet = nodes + grid->nodes * PAIR;
    float *to_knots = wavelet + plf_wavelet_floats(grid);
    float *to_samples = to_knots + KNOTS * grid->taps;
    plf_fill_wavelet(grid, thin, wavelet);
    plf_fill_weights(grid, to_knots, to_samples);
    plf_fill_nodes(job, grid, thin, rows, wavelet, nodes);
    _Alignas(ALIGNMENT) float knots[KNOTS * PAIR], unit[PAIR];
    for (size_t i = 0, phase = job->first, run; i < job->count; i += run) {
        if (i == 0 || phase >= grid->spacing) {
            const int is_next = i > 0 && phase / grid->spacing == 1; /* they share a knot */
            if (is_next)
                memcpy(knots, knots + (KNOTS - 1) * PAIR, PAIR * sizeof *knots);
            nodes += phase / grid->spacing * PAIR;
            phase %= grid->spacing;
            for (size_t k = (size_t)is_next; k < KNOTS; k++)
                plf_knot(nodes, to_knots + k * grid->taps, grid->taps, knots + k * PAIR);
        }
        run = phasors || job->step > 1 ? 1 : grid->spacing - phase;
        run = run < job->count - i ? run : job->count - i;
        plf_samples((floats *)knots, to_samples + phase * KNOTS, run, (floats *)unit, sums + 2 * i);
        phase += run * job->step;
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
    const plf_thinning thin = plf_thinning_for(job);
    float *whole = rows + thin.rows * LANES;
    for (size_t first = 0; first < job->trials; first += LANES) {
        const size_t lanes = job->trials - first < LANES ? job->trials - first : LANES;
        plf_load(epochs + first * job->stride, job->stride, lanes, job->samples, whole);
        plf_thin(&thin, job->samples, whole, rows);
        for (size_t index = 0; index < job->frequency_count; index++) {
            const plf_grid grid = plf_grid_for(job, &thin, index);
            plf_frequency(job, &grid, &thin, rows, lanes, sums + 2 * index * job->count,
                          phasors ? phasors + 2 * first * job->count : NULL);
        }
    }
}
