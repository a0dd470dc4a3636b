/* The Morlet transform, against its definition summed over the whole epoch. */
#include "check.h"
#include "evoka_plf.h"

static const double FREQUENCIES[] = {0.31, 0.05, 0.004}, CYCLES = 5;

static void transform(const double *epoch, size_t samples, size_t at, double frequency,
                      double value[2])
{
    value[0] = value[1] = 0;
    for (size_t i = 0; i < samples; i++) {
        const double z = ((double)i - (double)at) * 2 * PI * frequency / CYCLES;
        const double size = epoch[i] * exp(-z * z / 2), angle = 2 * PI * frequency * (double)i;
        value[0] += size * cos(angle);
        value[1] -= size * sin(angle);
    }
}

static void phasors_match_the_definition(size_t trials, size_t samples, size_t first, size_t step)
{
    const size_t count = (samples - 1 - first) / step + 1, bands = COUNT(FREQUENCIES);
    const plf_job job = {trials, samples, FREQUENCIES, bands, CYCLES, first, step, count, samples};
    double *epochs = noise(trials * samples), *sums = zeros(2 * bands * count, sizeof *sums);
    float *phasors = zeros(2 * trials * count, sizeof *phasors);
    float *work = zeros(plf_work_floats(&job), sizeof *work);
    plf_sum_phasors(&job, epochs, sums, phasors, work);
    plf_sum_phasors(&job, epochs, sums, NULL, work); /* adds them again */
    for (size_t i = 0; i < bands * count; i++) {
        double expected[2] = {0, 0}, within = 0, value[2];
        for (size_t trial = 0; trial < trials; trial++) {
            const size_t at = first + i % count * step;
            transform(epochs + trial * samples, samples, at, FREQUENCIES[i / count], value);
            /* The smaller a value, the less sure its phase. */
            const double size = hypot(value[0], value[1]), error = 1e-6 + 2e-5 / size;
            for (size_t part = 0; part < 2; part++) {
                expected[part] += value[part] / size;
                if (i / count == bands - 1)
                    CHECK_NEAR(phasors[2 * (trial * count + i % count) + part], value[part] / size,
                               error);
            }
            within += error;
        }
        CHECK_NEAR(sums[2 * i] / 2, expected[0], within);
        CHECK_NEAR(sums[2 * i + 1] / 2, expected[1], within);
    }
    free(epochs), free(sums), free(phasors), free(work);
}

int main(void)
{
    const size_t trials[] = {0, 1, 7, 40, 41};
    for (size_t t = 0; t < COUNT(trials); t++) {
        phasors_match_the_definition(trials[t], 1, 0, 1);
        phasors_match_the_definition(trials[t], 13, 0, 1);
        phasors_match_the_definition(trials[t], 211, 10, 40);
    }
    return EXIT_SUCCESS;
}
