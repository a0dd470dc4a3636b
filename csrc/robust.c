/* The F-wave's baseline is fitted some thousand times an exam, each time with other weights.
 *
 * Nearly all of a sweep's blocks share its greatest weight. So its equations are the design's own
 * product times that weight, less what the few other blocks lack. The sweeps' equations are then
 * solved side by side, one a lane. */
#include "evoka_robust.h"

#include "vectors.h"

enum { TOGETHER = 4 }; /* vectors whose sums need not wait for each other */

static size_t robust_padded(size_t count)
{
    return (count + TOGETHER * WIDTH - 1) / (TOGETHER * WIDTH) * (TOGETHER * WIDTH);
}

/* The design in padded rows; one sweep's matrix, in the same; its weighted values; and then a row
 * of lanes for each entry of the matrices and for each of the right-hand sides. */
size_t robust_work_doubles(size_t blocks, size_t size)
{
    return (blocks + size + 1) * robust_padded(size) + blocks + (size + 2) * size * WIDTH;
}

/* The right-hand side. */
CHOSEN_AT_RUN_TIME
static void robust_project(const double *design, size_t blocks, size_t stride, const double *values,
                           double *sums)
{
    for (size_t first = 0; first < stride; first += TOGETHER * WIDTH) {
        vector sum[TOGETHER] = {{0}};
        for (size_t b = 0; b < blocks; b++)
#pragma GCC unroll 4
            for (size_t v = 0; v < TOGETHER; v++)
                sum[v] += values[b] * vector_load(design + b * stride + first + v * WIDTH);
        memcpy(sums + first, sum, sizeof sum);
    }
}

/* Take `lack` times one block's outer product from the lower triangle. */
CHOSEN_AT_RUN_TIME
static void robust_lighten(const double *row, size_t size, size_t stride, double lack,
                           double *matrix)
{
    size_t first = 0; /* each stretch has its own part of the design, and zeros in the other's */
    while (first < size && row[first] == 0)
        first++;
    for (size_t i = first; i < size; i++) {
        const double factor = lack * row[i];
        for (size_t j = first / WIDTH * WIDTH; factor != 0 && j <= i; j += WIDTH) {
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
static void robust_equations(const robust_model *model, const double *design, const double *values,
                             const double *weights, double *matrix, double *weighted)
{
    const size_t size = model->size, stride = robust_padded(size);
    double top = 0;
    for (size_t b = 0; b < model->blocks; b++)
        if (weights[b] > top && model->used[b])
            top = weights[b];
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j <= i; j++)
            matrix[i * stride + j] = top * model->gram[i * size + j];
        matrix[i * stride + i] += 1;
    }
    for (size_t b = 0; b < model->blocks; b++) {
        const double weight = model->anchored[b] ? top : model->used[b] ? weights[b] : 0;
        weighted[b] = weight * values[b];
        if (weight < top && model->used[b])
            robust_lighten(design + b * stride, size, stride, top - weight, matrix);
    }
    robust_project(design, model->blocks, stride, weighted, matrix + size * stride);
}

void robust_solve(const robust_model *model, const double *values, const double *weights,
                  size_t sweeps, double *coefficients, double *work)
{
    const size_t size = model->size, blocks = model->blocks, stride = robust_padded(size);
    double *design = work, *matrix = design + blocks * stride;
    double *weighted = matrix + (size + 1) * stride, *lanes = weighted + blocks;
    memset(work, 0, robust_work_doubles(blocks, size) * sizeof *work);
    for (size_t b = 0; b < blocks; b++)
        memcpy(design + b * stride, model->design + b * size, size * sizeof *design);
    for (size_t first = 0; first < sweeps; first += WIDTH) {
        for (size_t lane = 0; lane < WIDTH; lane++) {
            const size_t at = (first + lane) * blocks;
            if (first + lane < sweeps) /* spare lanes repeat the last sweep */
                robust_equations(model, design, values + at, weights + at, matrix, weighted);
            for (size_t i = 0; i <= size; i++)
                for (size_t j = 0; j <= i && j < size; j++)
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

/* Two padded rows of results, and one with margins to blur from. */
size_t robust_burst_doubles(const robust_bursts *bursts)
{
    return 3 * robust_padded(bursts->blocks) + 2 * robust_margin(bursts);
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

void robust_burst_power(const robust_bursts *bursts, double *residuals, size_t sweeps, double *work)
{
    memset(work, 0, robust_burst_doubles(bursts) * sizeof *work);
    for (size_t sweep = 0; sweep < sweeps; sweep++, residuals += bursts->blocks) {
        robust_stretch(bursts, residuals, bursts->split, work);
        robust_stretch(bursts, residuals + bursts->split, bursts->blocks - bursts->split, work);
    }
}
