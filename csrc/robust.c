/* A sweep's baseline is fitted some thousand times an exam, each time with other weights.
 *
 * Nearly all of a sweep's blocks share its greatest weight. So its equations are the unweighted
 * ones times that weight, less what the few other blocks lack. The sweeps' equations are then
 * solved side by side, one a lane. */
#include "evoka_robust.h"

#include <math.h>

#include "evoka_quantile.h"
#include "vectors.h"

enum { TOGETHER = 4 }; /* vectors whose sums need not wait for each other */

static size_t robust_padded(size_t count)
{
    return (count + TOGETHER * WIDTH - 1) / (TOGETHER * WIDTH) * (TOGETHER * WIDTH);
}

/* One sweep's matrix and right-hand side, in padded rows; a padded row of the design; the first two
 * with a lane for each sweep; and one more row of lanes. */
size_t robust_work_doubles(size_t size)
{
    return (size + 2) * (robust_padded(size) + size * WIDTH);
}

/* Take `lack` times one block's part from the lower triangle and from the right-hand side. Whole
 * vectors are quickest, though they reach beyond the triangle. */
INLINED void robust_lighten(const double *restrict row, double value, size_t size, double lack,
                            double *restrict matrix)
{
    const size_t stride = robust_padded(size);
    size_t first = 0; /* each stretch has its own part of the design, and zeros in the other's */
    while (first < size && row[first] == 0)
        first++;
    for (size_t i = first; i <= size; i++) {
        const double factor = lack * (i < size ? row[i] : value);
        for (size_t j = first / WIDTH * WIDTH; factor != 0 && j <= i && j < size; j += WIDTH) {
            double *to = matrix + i * stride + j;
            vector_store(to, vector_load(to) - factor * vector_load(row + j));
        }
    }
}

/* Factor as L D L', with the right-hand side as a last row, which leaves it half solved. Rounding
 * could take a pivot below 1, which the prior rules out. `scaled` holds a row of L D. */
CHOSEN_AT_RUN_TIME
static void robust_factor(double *lanes, size_t size, double *scaled)
{
    for (size_t j = 0; j < size; j++) {
        double *own = lanes + j * size * WIDTH;
        vector pivot = vector_load(own + j * WIDTH);
        for (size_t k = 0; k < j; k++) {
            const vector entry = vector_load(own + k * WIDTH);
            const vector product = entry * vector_load(lanes + (k * size + k) * WIDTH);
            vector_store(scaled + k * WIDTH, product);
            pivot -= entry * product;
        }
        pivot = vector_choose(vector_below(pivot, vector_of(1)), vector_of(1), pivot);
        vector_store(own + j * WIDTH, pivot);
        const vector inverse = 1.0 / pivot;
        for (size_t i = j + 1; i <= size; i++) {
            double *row = lanes + i * size * WIDTH;
            vector entry = vector_load(row + j * WIDTH);
            for (size_t k = 0; k < j; k++)
                entry -= vector_load(row + k * WIDTH) * vector_load(scaled + k * WIDTH);
            vector_store(row + j * WIDTH, entry * inverse);
        }
    }
    double *solved = lanes + size * size * WIDTH;
    for (size_t i = size; i-- > 0;)
        for (size_t k = 0; k < i; k++)
            vector_store(solved + k * WIDTH,
                         vector_load(solved + k * WIDTH) -
                             vector_load(lanes + (i * size + k) * WIDTH) *
                                 vector_load(solved + i * WIDTH));
}

/* One sweep's lower triangle, and under it its right-hand side. */
CHOSEN_AT_RUN_TIME
static void robust_equations(const robust_model *model, size_t sweep, const double *weights,
                             double *restrict matrix)
{
    const size_t size = model->size, stride = robust_padded(size);
    double *row = matrix + (size + 1) * stride, top = 0;
    for (size_t b = 0; b < model->blocks; b++)
        if (__builtin_expect(weights[b] > top, 0) && model->used[b])
            top = weights[b];
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < size; j++)
            matrix[i * stride + j] = top * model->design_by_design[i * size + j];
        matrix[i * stride + i] += 1;
        matrix[size * stride + i] = top * model->values_by_design[sweep * size + i];
    }
    for (size_t b = 0; b < model->blocks; b++)
        if (__builtin_expect(weights[b] < top, 0) && model->used[b] && !model->anchored[b]) {
            memcpy(row, model->design + b * size, size * sizeof *row);
            robust_lighten(row, model->values[sweep * model->blocks + b], size, top - weights[b],
                           matrix);
        }
}

void robust_solve(const robust_model *model, const double *weights, double *coefficients,
                  double *work)
{
    const size_t size = model->size, sweeps = model->sweeps, stride = robust_padded(size);
    double *matrix = memset(work, 0, (size + 2) * stride * sizeof *work);
    double *lanes = matrix + (size + 2) * stride;
    for (size_t first = 0; first < sweeps; first += WIDTH) {
        for (size_t lane = 0, sweep = first; lane < WIDTH; lane++, sweep++) {
            if (sweep < sweeps) /* spare lanes repeat the last sweep */
                robust_equations(model, sweep, weights + sweep * model->blocks, matrix);
            for (size_t i = 0; i <= size; i++)
                for (size_t j = 0, end = i < size ? i + 1 : size; j < end; j++)
                    lanes[(i * size + j) * WIDTH + lane] = matrix[i * stride + j];
        }
        robust_factor(lanes, size, lanes + (size + 1) * size * WIDTH);
        for (size_t lane = 0; lane < WIDTH && first + lane < sweeps; lane++)
            for (size_t j = 0; j < size; j++)
                coefficients[(first + lane) * size + j] = lanes[(size * size + j) * WIDTH + lane];
    }
}

static size_t robust_margin(const robust_bursts *bursts)
{
    const size_t most = bursts->slow.reach > bursts->swing.reach ? bursts->slow.reach
                                                                 : bursts->swing.reach;
    return most > bursts->power.reach ? most : bursts->power.reach;
}

/* Each sweep's noise; then room for their median, or for two padded rows of results and one with
 * margins to blur from. */
size_t robust_burst_doubles(const robust_bursts *bursts, size_t sweeps)
{
    return 3 * sweeps + 3 * robust_padded(bursts->blocks) + 2 * robust_margin(bursts);
}

/* `row` has room for the mirror images at both ends, and both rows for whole vectors. */
CHOSEN_AT_RUN_TIME
static void robust_smooth(robust_blur blur, double *row, size_t count, double *smooth)
{
    for (size_t i = 0; i < blur.reach; i++) { /* a short row's images are mirrored in their turn */
        *(row - 1 - i) = row[i];
        row[count + i] = *(row + count - 1 - i);
    }
    for (size_t first = 0; first < count; first += TOGETHER * WIDTH) {
        vector sum[TOGETHER];
        for (size_t v = 0; v < TOGETHER; v++)
            sum[v] = blur.taps[0] * vector_load(row + first + v * WIDTH);
        for (size_t tap = 1; tap <= blur.reach; tap++)
#pragma GCC unroll 4
            for (size_t v = 0; v < TOGETHER; v++) {
                const double *middle = row + first + v * WIDTH;
                sum[v] += blur.taps[tap] * (vector_load(middle - tap) + vector_load(middle + tap));
            }
        memcpy(smooth + first, sum, sizeof sum);
    }
}

static void robust_stretch(const robust_bursts *bursts, double *restrict residuals, size_t count,
                           double *restrict work)
{
    const size_t padded = robust_padded(bursts->blocks);
    double *swings = work, *power = work + padded, *row = power + padded + robust_margin(bursts);
    if (count == 0)
        return;
    memcpy(row, residuals, count * sizeof *row);
    robust_smooth(bursts->slow, row, count, swings);
    for (size_t i = 0; i < count; i++)
        row[i] = (residuals[i] - swings[i]) * (residuals[i] - swings[i]);
    robust_smooth(bursts->swing, row, count, swings);
    for (size_t i = 0; i < count; i++)
        row[i] = residuals[i] * residuals[i];
    robust_smooth(bursts->power, row, count, power);
    for (size_t i = 0; i < count; i++) {
        const double most = bursts->swing_factor * swings[i];
        residuals[i] = most < power[i] ? most : power[i];
    }
}

CHOSEN_AT_RUN_TIME
static void robust_invert(double *power, size_t count, double noise, double limit, double penalty)
{
    for (size_t i = 0; i < count; i++) {
        const double excess = power[i] - limit;
        power[i] = 1 / (noise + penalty / 2 * (excess + fabs(excess)));
    }
}

void robust_weigh(const robust_bursts *bursts, double *residuals, size_t sweeps, double *work)
{
    const size_t blocks = bursts->blocks, split = bursts->split;
    double *quantiles = memset(work, 0, robust_burst_doubles(bursts, sweeps) * sizeof *work);
    double *rest = work + sweeps, usual;
    for (size_t sweep = 0; sweep < sweeps; sweep++) {
        double *row = residuals + sweep * blocks;
        robust_stretch(bursts, row, split, rest);
        robust_stretch(bursts, row + split, blocks - split, rest);
        row_quantiles(row, 1, blocks, bursts->noise_quantile, quantiles + sweep, rest);
    }
    row_quantiles(quantiles, 1, sweeps, 0.5, &usual, rest);
    for (size_t sweep = 0; sweep < sweeps; sweep++) {
        const double noise =
            fmax(bursts->noise_factor * fmax(quantiles[sweep], usual), bursts->least_noise);
        robust_invert(residuals + sweep * blocks, blocks, noise, bursts->burst_factor * noise,
                      bursts->burst_penalty);
    }
}
