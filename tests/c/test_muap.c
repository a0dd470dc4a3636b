/* Motor-unit potentials, against plain sums in double precision. */
#include "check.h"
#include "evoka_muap.h"

/* Near fibres are summed node by node, and farther ones over several stretches or one. */
static void fibres_match_a_plain_sum(size_t count, size_t channels, size_t nodes, double nearest)
{
    const double step = 0.5;
    muap_fibre *fibres = zeros(count, sizeof *fibres);
    double *electrodes = noise(channels), *sums = noise(nodes * channels);
    double *work = noise(muap_work_doubles(count, nodes));
    for (size_t f = 0; f < count; f++) {
        const double plate = uniform(-5, 5), down = f % 5 == 1 ? 0 : uniform(0, 40);
        const double up = f % 5 == 2 ? 20 * step : uniform(20, 40);
        fibres[f] = (muap_fibre){nearest * uniform(1, 1.5), plate, plate - down, plate + up};
    }
    for (size_t e = 0; e < channels; e++)
        electrodes[e] *= 40;
    muap_sum_fibres(fibres, count, electrodes, channels, step, nodes, sums, work);
    for (size_t i = 0; i < nodes * channels; i++) {
        const double travelled = step * (double)(i / channels), at = electrodes[i % channels];
        double expected = 0;
        for (const muap_fibre *f = fibres; f < fibres + count; f++)
            expected += 1 / hypot(f->distance, fmax(f->end_plate - travelled, f->low_end) - at) +
                        1 / hypot(f->distance, fmin(f->end_plate + travelled, f->high_end) - at);
        CHECK_NEAR(sums[i], expected, 2e-6 * expected);
    }
    free(fibres), free(electrodes), free(sums), free(work);
}

/* Interpolating a ramp is exact, so each firing adds a known line. */
static void a_train_of_ramps_adds_lines(size_t channels, size_t nodes, size_t samples)
{
    const muap_firing firings[] = {{-3.3, 0.7}, {0, 1}, {4.5, 2.25}, {8.2, 0.4}, {99, 1}, {NAN, 1}};
    double *shape = noise(nodes * channels), *signals = zeros(samples * channels, sizeof *signals);
    for (size_t i = 0; i < nodes * channels; i++)
        shape[i] = (double)((1 + i / channels) * (1 + i % channels));
    muap_add_train(shape, nodes, channels, firings, 0, signals, samples);
    muap_add_train(shape, nodes, channels, firings, COUNT(firings), signals, samples);
    for (size_t i = 0; i < samples * channels; i++) {
        double expected = 0;
        for (size_t f = 0; f < COUNT(firings); f++) {
            const double node = ((double)(i / channels) - firings[f].start) * firings[f].speed;
            if (node >= 0 && node < (double)nodes - 1)
                expected += (1 + node) * (double)(1 + i % channels);
        }
        CHECK_NEAR(signals[i], expected, 1e-11);
    }
    free(shape), free(signals);
}

int main(void)
{
    const size_t fibres[] = {0, 1, 35}, channels[] = {0, 1, 3, 16, 17}, nodes[] = {0, 1, 17, 95};
    const double nearest[] = {3, 7, 60};
    for (size_t c = 0; c < COUNT(channels); c++)
        for (size_t n = 0; n < COUNT(nodes); n++)
            for (size_t f = 0; f < COUNT(fibres); f++) {
                for (size_t d = 0; d < COUNT(nearest); d++)
                    fibres_match_a_plain_sum(fibres[f], channels[c], nodes[n], nearest[d]);
                a_train_of_ramps_adds_lines(channels[c], nodes[n], fibres[f]);
            }
    return EXIT_SUCCESS;
}
