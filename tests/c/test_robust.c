/* The robust fit's steps, against their definitions. */
#include "check.h"
#include "evoka_robust.h"

/* At the solution, the weighted misses pull each coefficient as hard as its prior does. */
static void the_gradient_vanishes(size_t sweeps, size_t blocks, size_t size)
{
    double *design = noise(blocks * size), *gram = zeros(size * size, sizeof *gram);
    double *values = noise(sweeps * blocks), *weights = noise(sweeps * blocks);
    double *found = noise(sweeps * size), *work = noise(robust_work_doubles(size));
    double *projected = zeros(sweeps * size, sizeof *projected);
    unsigned char *used = zeros(blocks, 1), *anchored = zeros(blocks, 1);
    for (size_t b = 0; b < blocks; b++) {
        used[b] = b % 4 != 3, anchored[b] = b % 5 == 2;
        for (size_t i = 0; i < size * size && (used[b] || anchored[b]); i++)
            gram[i] += design[b * size + i / size] * design[b * size + i % size];
        for (size_t i = 0; i < sweeps * size && (used[b] || anchored[b]); i++)
            projected[i] += values[i / size * blocks + b] * design[b * size + i % size];
        for (size_t s = 0; s < sweeps; s++)
            weights[s * blocks + b] = b % 3 ? uniform(0, 2) : 2;
    }
    const robust_model model = {sweeps, blocks, size, design, used, anchored, values, gram, projected};
    robust_solve(&model, weights, found, work);
    for (size_t s = 0; s < sweeps; s++)
        for (size_t i = 0; i < size; i++) {
            double pull = 0;
            for (size_t b = 0; b < blocks; b++) {
                double miss = values[s * blocks + b];
                for (size_t j = 0; j < size; j++)
                    miss -= design[b * size + j] * found[s * size + j];
                const double weight = anchored[b] ? 2 : used[b] * weights[s * blocks + b];
                pull += weight * miss * design[b * size + i];
            }
            CHECK_NEAR(pull, found[s * size + i], 1e-11);
        }
    free(design), free(gram), free(values), free(weights), free(found), free(work);
    free(used), free(anchored), free(projected);
}

/* A level stretch has no swings. Where nothing is slow, its power is its own square, up to its
 * ends. The noise is held at 1, and the weight is then 1 / (1 + power). */
static void level_stretches_stay_apart(size_t blocks, size_t split, int is_slow)
{
    static const double TAPS[] = {0.3, 0.2, 0.1, 0.05}, NONE[] = {0};
    const robust_blur blur = {TAPS, 3}, slow = is_slow ? blur : (robust_blur){NONE, 0};
    const robust_bursts bursts = {blocks, split, slow, blur, blur, 2, 0.3, 0, 1, 0, 1};
    double *residuals = noise(2 * blocks), *work = noise(robust_burst_doubles(&bursts, 2));
    for (size_t i = 0; i < 2 * blocks; i++)
        residuals[i] = i % blocks < split ? 2 : -3;
    robust_weigh(&bursts, residuals, 2, work);
    for (size_t i = 0; i < 2 * blocks; i++)
        CHECK_NEAR(residuals[i], is_slow ? 1 : i % blocks < split ? 0.2 : 0.1, 1e-12);
    free(residuals), free(work);
}

int main(void)
{
    const size_t counts[] = {1, 2, 5, 17, 35};
    for (size_t a = 0; a < COUNT(counts); a++)
        for (size_t b = 0; b < COUNT(counts); b++) {
            the_gradient_vanishes(a + b, counts[a], counts[b]);
            level_stretches_stay_apart(counts[a], counts[b] % (counts[a] + 1), (int)(b % 2));
        }
    return EXIT_SUCCESS;
}
