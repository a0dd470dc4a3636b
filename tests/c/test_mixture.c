/* EM, against Simpson's rule within each class and the C library's erfc. */
#include <string.h>

#include "check.h"
#include "evoka_kernels.h"

enum { MOST = MIXTURE_MAX_COMPONENTS, PANELS = 200 };

typedef struct {
    double mass, first, second; /* moments about 0 */
} moments;

static moments integrate(mixture_component c, double k)
{
    if (c.is_poisson) {
        const double mass = c.weight * pow(c.mean, k) * exp(-c.mean) / tgamma(k + 1);
        return (moments){mass, mass * k, 0};
    }
    moments sum = {0, 0, 0};
    for (int i = 0; i <= PANELS; i++) {
        const double x = k + (double)i / PANELS, z = (x - c.mean) / c.sd;
        const double rule = (i == 0 || i == PANELS ? 1 : i % 2 ? 4 : 2) / (3.0 * PANELS);
        const double mass = rule * c.weight * exp(-z * z / 2) / (c.sd * sqrt(2 * PI));
        sum = (moments){sum.mass + mass, sum.first + mass * x, sum.second + mass * x * x};
    }
    return sum;
}

static double fit(const double *classes, const double *counts, size_t size,
                  mixture_component *components, size_t count, int steps, double *membership)
{
    const mixture_limits limits = {0, 0.01, -INFINITY, steps};
    double *work = noise(mixture_work_doubles(size, count));
    double *completed = noise(size + 1);
    const mixture_histogram histogram = {classes, counts, size, NULL, 0};
    const double found =
        mixture_fit(&histogram, components, count, &limits, membership, completed, work);
    free(work), free(completed);
    return found;
}

static void one_step_matches_quadrature(size_t size, size_t count)
{
    double *classes = noise(size), *counts = noise(size), *membership = noise(size * count);
    mixture_component start[MOST], stepped[MOST];
    for (size_t c = 0; c < count; c++)
        start[c] = (mixture_component){c % 3 == 1, 1 / (double)count, uniform(1, 9), uniform(2, 9)};
    for (size_t i = 0; i < size; i++)
        classes[i] = (double)(i + 2), counts[i] = ceil(uniform(0, 20));
    memcpy(stepped, start, count * sizeof *start);
    fit(classes, counts, size, stepped, count, 1, membership);
    const double found = fit(classes, counts, size, start, count, 0, membership);

    moments sums[MOST] = {{0, 0, 0}};
    double log_likelihood = 0, total = 0;
    for (size_t i = 0; i < size; i++) {
        moments each[MOST];
        double mass = 0;
        for (size_t c = 0; c < count; c++)
            mass += (each[c] = integrate(start[c], classes[i])).mass;
        for (size_t c = 0; c < count; c++) {
            CHECK_NEAR(membership[i * count + c], each[c].mass / mass, 1e-8);
            sums[c].mass += counts[i] * each[c].mass / mass;
            sums[c].first += counts[i] * each[c].first / mass;
            sums[c].second += counts[i] * each[c].second / mass;
        }
        log_likelihood += counts[i] * log(mass), total += counts[i];
    }
    CHECK_NEAR(found, log_likelihood, 1e-8 * total);
    for (size_t c = 0; c < count; c++) {
        const double mean = sums[c].first / sums[c].mass;
        CHECK_NEAR(stepped[c].weight, sums[c].mass / total, 1e-8);
        CHECK_NEAR(stepped[c].mean, mean, 1e-7);
        if (!start[c].is_poisson)
            CHECK_NEAR(stepped[c].sd, sqrt(sums[c].second / sums[c].mass - mean * mean), 1e-7);
    }
    free(classes), free(counts), free(membership);
}

static void censored_values_are_shared_among_the_classes_below(size_t reach)
{
    enum { SIZE = 11 };
    mixture_component start[] = {{1, 0.6, uniform(0.2, 2), 0}, {0, 0.4, uniform(3, 9), 2}};
    double classes[SIZE], counts[SIZE], masses[SIZE], expected[SIZE], completed[SIZE];
    double *censored = noise(reach), *work = noise(mixture_work_doubles(SIZE, 2));
    double membership[2 * SIZE], log_likelihood = 0, below = 0;
    for (size_t k = 0; k < SIZE; k++) {
        classes[k] = (double)k, expected[k] = counts[k] = floor(uniform(0, 4));
        below += masses[k] = integrate(start[0], classes[k]).mass +
                             integrate(start[1], classes[k]).mass;
        log_likelihood += counts[k] * log(masses[k]);
        if (k >= reach)
            continue;
        censored[k] = floor(uniform(0, 30));
        log_likelihood += censored[k] * log(below);
        for (size_t j = 0; j <= k; j++)
            expected[j] += censored[k] * masses[j] / below;
    }
    const mixture_limits limits = {0, 0.01, -INFINITY, 0};
    mixture_histogram histogram = {classes, counts, SIZE, censored, reach};
    CHECK_NEAR(mixture_fit(&histogram, start, 2, &limits, membership, completed, work),
               log_likelihood, 1e-6);
    for (size_t k = 0; k < SIZE; k++)
        CHECK_NEAR(completed[k], expected[k], 1e-6);
    histogram.censored_size = SIZE + 1;
    CHECK(isnan(mixture_fit(&histogram, start, 2, &limits, membership, completed, work)));
    free(censored), free(work);
}

/* From the class that holds the mean to where erfc underflows, for narrow and wide Gaussians. */
static void a_class_has_the_area_that_erfc_gives(void)
{
    for (int i = 0; i < 3000; i++) {
        mixture_component gaussian = {0, 1, uniform(0, 1), exp(uniform(-3, 7))};
        const double k = floor(gaussian.sd * 35 * pow(uniform(0, 1), 3)), count = 1;
        const double near = (k - gaussian.mean) / gaussian.sd, far = near + 1 / gaussian.sd;
        const double area = (erfc(near / sqrt(2)) - erfc(far / sqrt(2))) / 2;
        double membership;
        CHECK_NEAR(fit(&k, &count, 1, &gaussian, 1, 0, &membership), log(area), 1e-9);
    }
}

int main(void)
{
    const size_t sizes[] = {1, 2, 3, 4, 5, 23}, counts[] = {1, 2, 5, MOST};
    for (size_t s = 0; s < COUNT(sizes); s++)
        for (size_t c = 0; c < COUNT(counts); c++)
            one_step_matches_quadrature(sizes[s], counts[c]);
    for (size_t reach = 1; reach <= 11; reach++)
        censored_values_are_shared_among_the_classes_below(reach);
    a_class_has_the_area_that_erfc_gives();
    CHECK(isnan(fit(NULL, NULL, 0, NULL, 1, 1, NULL)));
    CHECK(isnan(fit(NULL, NULL, 1, NULL, 0, 1, NULL)));
    CHECK(isnan(fit(NULL, NULL, 1, NULL, MOST + 1, 1, NULL)));
    return EXIT_SUCCESS;
}
