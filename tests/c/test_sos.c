/* The filter, against each section's difference equation. */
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

/* Direct form I, which keeps other states than the kernel's. It then reverses the values. */
static void filter_plainly(const double *sos, size_t sections, double *values, size_t samples)
{
    for (const double *k = sos; k < sos + 6 * sections; k += 6) {
        double x1 = values[0], x2 = x1, y1 = 0, y2 = 0;
        for (int i = -200; i < (int)samples; i++) { /* long enough on the first value to settle */
            const double x = i < 0 ? x1 : values[i];
            const double y = k[0] * x + k[1] * x1 + k[2] * x2 - k[4] * y1 - k[5] * y2;
            x2 = x1, x1 = x, y2 = y1, y1 = y;
            if (i >= 0)
                values[i] = y;
        }
    }
    for (size_t i = 0; i < samples / 2; i++) {
        const double held = values[i];
        values[i] = values[samples - 1 - i], values[samples - 1 - i] = held;
    }
}

static void both_passes_match_the_equation(size_t sections, size_t channels, size_t samples,
                                           size_t pad)
{
    const size_t padded = samples + 2 * pad;
    double *sos = stable_sections(sections), *input = noise(channels * samples);
    double *output = noise(channels * padded), *expected = noise(padded);
    CHECK(sos_zero_phase(sos, sections, input, output, channels, samples, pad) == 0);
    for (size_t c = 0; c < channels; c++) {
        for (size_t i = 0; i < padded; i++) {
            const size_t at = i < pad ? pad - i : i - pad;
            expected[i] = input[c * samples + (at < samples ? at : 2 * (samples - 1) - at)];
        }
        filter_plainly(sos, sections, expected, padded);
        filter_plainly(sos, sections, expected, padded);
        double size = 1; /* random sections can have a great gain */
        for (size_t i = 0; i < padded; i++)
            size = fmax(size, fabs(expected[i]));
        for (size_t i = pad; i < pad + samples; i++)
            CHECK_NEAR(output[c * padded + i], expected[i], 1e-11 * size);
    }
    free(sos), free(input), free(output), free(expected);
}

int main(void)
{
    const size_t channels[] = {0, 1, 2, 3, 4, 5, 17};
    const size_t sizes[][2] = {{1, 0}, {2, 1}, {37, 0}, {37, 5}, {37, 36}};
    for (size_t sections = 1; sections <= SOS_MAX_SECTIONS; sections++)
        for (size_t c = 0; c < COUNT(channels); c++)
            for (size_t s = 0; s < COUNT(sizes); s++)
                both_passes_match_the_equation(sections, channels[c], sizes[s][0], sizes[s][1]);
    CHECK(sos_zero_phase(NULL, 0, NULL, NULL, 1, 1, 0) == -1);
    CHECK(sos_zero_phase(NULL, SOS_MAX_SECTIONS + 1, NULL, NULL, 1, 1, 0) == -1);
    CHECK(sos_zero_phase(NULL, 1, NULL, NULL, 1, 3, 3) == -1);
    return EXIT_SUCCESS;
}
