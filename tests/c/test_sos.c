/* The filter, against each section's difference equation. */
#include <string.h>

#include "check.h"
#include "evoka_kernels.h"

static double *stable_sections(size_t sections)
{
    double *sos = noise(6 * sections);
    for (size_t s = 0; s < sections; s++) {
        const double radius = uniform(0, 0.7);
        sos[6 * s + 3] = 1;
        sos[6 * s + 4] = -2 * radius * cos(uniform(0, PI));
        sos[6 * s + 5] = radius * radius;
    }
    return sos;
}

/* Direct form I, which keeps other states than the kernel's. */
static void filter_plainly(const double *k, double *values, size_t samples)
{
    double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
    for (size_t i = 0; i < samples; i++) {
        const double x = values[i];
        values[i] = k[0] * x + k[1] * x1 + k[2] * x2 - k[4] * y1 - k[5] * y2;
        x2 = x1, x1 = x, y2 = y1, y1 = values[i];
    }
}

/* The first block goes to another array and the second is filtered in place. */
static void two_blocks_match_the_equation(size_t sections, size_t channels, size_t samples)
{
    const size_t size = channels * samples, row_bytes = samples * sizeof(double);
    double *sos = stable_sections(sections), *first = noise(size), *second = noise(size);
    double *output = noise(size), *expected = noise(2 * size);
    double *state = zeros(channels * sections * 2, sizeof *state);
    for (size_t c = 0; c < channels; c++) {
        memcpy(expected + 2 * c * samples, first + c * samples, row_bytes);
        memcpy(expected + (2 * c + 1) * samples, second + c * samples, row_bytes);
        for (size_t s = 0; s < sections; s++)
            filter_plainly(sos + 6 * s, expected + 2 * c * samples, 2 * samples);
    }
    CHECK(sos_filter(sos, sections, first, output, channels, samples, state) == 0);
    CHECK(sos_filter(sos, sections, second, second, channels, samples, state) == 0);
    for (size_t c = 0; c < channels; c++)
        for (size_t i = 0; i < samples; i++) {
            CHECK_NEAR(output[c * samples + i], expected[2 * c * samples + i], 1e-11);
            CHECK_NEAR(second[c * samples + i], expected[(2 * c + 1) * samples + i], 1e-11);
        }
    free(sos), free(first), free(second), free(output), free(expected), free(state);
}

int main(void)
{
    const size_t channels[] = {0, 1, 2, 3, 4, 5, 17}, samples[] = {0, 1, 2, 37};
    for (size_t sections = 0; sections <= SOS_MAX_SECTIONS; sections++)
        for (size_t c = 0; c < COUNT(channels); c++)
            for (size_t s = 0; s < COUNT(samples); s++)
                two_blocks_match_the_equation(sections, channels[c], samples[s]);
    CHECK(sos_filter(NULL, SOS_MAX_SECTIONS + 1, NULL, NULL, 1, 1, NULL) == -1);
    return EXIT_SUCCESS;
}
