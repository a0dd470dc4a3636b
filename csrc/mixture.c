/* EM for a mixture of Poissons and Gaussians on a histogram.
 *
 * Choosing a model and bootstrapping it takes hundreds of fits of hundreds of tiny steps each,
 * which NumPy would spend on call overhead. Gaussians are integrated over each class and updated
 * from their moments within it, so the class width adds nothing to their fitted width. */
#include "evoka_kernels.h"

#include <math.h>

static const double SQRT_HALF = 0.70710678118654752440;
static const double LOG_SQRT_TWO_PI = 0.91893853320467274178;
static const double FAR_TAIL_SD = 30.0; /* erfc underflows at 38 */
static const double MIN_RATE = 1e-9;    /* keeps log(rate) finite */
static const double MIN_WEIGHT = 1e-300;

/* One class under one component: its log-probability, and the mean and mean square of the
 * distance from the component's mean within the class. */
typedef struct {
    double log_probability, shift, square;
} mixture_term;

typedef struct {
    double count, shift, square;
} mixture_sums;

static mixture_term mixture_gaussian_term(double class_start, double mean, double sd)
{
    /* Mirror into the upper tail, where erfc keeps its precision. */
    const double side = class_start + 0.5 >= mean ? 1.0 : -1.0;
    const double near = (side * (class_start + 0.5 - mean) - 0.5) / sd;
    const double far = near + 1.0 / sd;
    double log_probability, near_ratio, far_ratio; /* density at each edge over the probability */

    if (near < FAR_TAIL_SD) {
        const double probability = 0.5 * (erfc(near * SQRT_HALF) - erfc(far * SQRT_HALF));
        log_probability = log(probability);
        near_ratio = exp(-0.5 * near * near - LOG_SQRT_TWO_PI) / probability;
        far_ratio = exp(-0.5 * far * far - LOG_SQRT_TWO_PI) / probability;
    } else {
        /* Tail area = density / (z + 1/z - 2/z^3), to within 1e-8 this far out. */
        const double fall = exp(-0.5 * (far - near) * (far + near));
        const double scaled = 1.0 / (near + 1.0 / near - 2.0 / (near * near * near)) -
                              fall / (far + 1.0 / far - 2.0 / (far * far * far));
        log_probability = -0.5 * near * near - LOG_SQRT_TWO_PI + log(scaled);
        near_ratio = 1.0 / scaled;
        far_ratio = fall / scaled;
    }
    return (mixture_term){log_probability, side * sd * (near_ratio - far_ratio),
                          sd * sd * (1.0 + near * near_ratio - far * far_ratio)};
}

static mixture_term mixture_poisson_term(double class_number, double rate)
{
    return (mixture_term){class_number * log(rate) - rate - lgamma(class_number + 1.0),
                          class_number - rate, 0.0};
}

static double mixture_expect(const double *classes, const double *counts, size_t size,
                             const mixture_component *components, size_t component_count,
                             double *membership, mixture_sums *sums)
{
    double log_weights[MIXTURE_MAX_COMPONENTS], log_likelihood = 0.0;
    for (size_t c = 0; c < component_count; c++) {
        log_weights[c] = log(fmax(components[c].weight, MIN_WEIGHT));
        sums[c] = (mixture_sums){0.0, 0.0, 0.0};
    }
    for (size_t i = 0; i < size; i++) {
        mixture_term terms[MIXTURE_MAX_COMPONENTS];
        double *shares = membership + i * component_count, largest = -INFINITY, total = 0.0;
        for (size_t c = 0; c < component_count; c++) {
            const mixture_component *component = &components[c];
            terms[c] = component->is_poisson
                           ? mixture_poisson_term(classes[i], component->mean)
                           : mixture_gaussian_term(classes[i], component->mean, component->sd);
            shares[c] = log_weights[c] + terms[c].log_probability;
            largest = shares[c] > largest ? shares[c] : largest;
        }
        for (size_t c = 0; c < component_count; c++) {
            shares[c] = exp(shares[c] - largest);
            total += shares[c];
        }
        log_likelihood += counts[i] * (largest + log(total));
        for (size_t c = 0; c < component_count; c++) {
            shares[c] /= total;
            const double count = counts[i] * shares[c];
            sums[c].count += count;
            sums[c].shift += count * terms[c].shift;
            sums[c].square += count * terms[c].square;
        }
    }
    return log_likelihood;
}

static void mixture_maximise(mixture_component *component, const mixture_sums *sums, double total,
                             const mixture_limits *limits)
{
    component->weight = sums->count / total;
    if (component->weight < MIN_WEIGHT)
        return; /* no value belongs to it, so nothing can move it */
    const double shift = sums->shift / sums->count;
    if (component->is_poisson) {
        component->mean = fmax(component->mean + shift, MIN_RATE);
        return;
    }
    const double step = fmax(shift, limits->min_gaussian_mean - component->mean);
    const double variance = sums->square / sums->count - 2.0 * step * shift + step * step;
    component->mean += step;
    component->sd = fmax(sqrt(fmax(variance, 0.0)), limits->min_gaussian_sd);
}

double mixture_fit(const double *classes, const double *counts, size_t size,
                   mixture_component *components, size_t component_count,
                   const mixture_limits *limits, double *membership)
{
    if (component_count == 0 || component_count > MIXTURE_MAX_COMPONENTS)
        return NAN;
    double total = 0.0;
    for (size_t i = 0; i < size; i++)
        total += counts[i];
    for (size_t c = 0; c < component_count; c++) {
        mixture_component *start = &components[c];
        start->mean = fmax(start->mean, start->is_poisson ? MIN_RATE : limits->min_gaussian_mean);
        if (!start->is_poisson)
            start->sd = fmax(start->sd, limits->min_gaussian_sd);
    }

    double previous = -INFINITY;
    for (int iteration = 0;; iteration++) {
        mixture_sums sums[MIXTURE_MAX_COMPONENTS];
        const double log_likelihood =
            mixture_expect(classes, counts, size, components, component_count, membership, sums);
        if (iteration >= limits->max_iterations ||
            log_likelihood - previous < limits->tolerance * total)
            return log_likelihood;
        previous = log_likelihood;
        for (size_t c = 0; c < component_count; c++)
            mixture_maximise(&components[c], &sums[c], total, limits);
    }
}
