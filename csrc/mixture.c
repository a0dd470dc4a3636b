/* EM for a mixture of Poissons and Gaussians on a histogram.
 *
 * Choosing a model and bootstrapping it takes hundreds of fits of hundreds of tiny steps each,
 * which NumPy would spend on call overhead. Gaussians are integrated over each class and updated
 * from their moments within it, so the class width adds nothing to their fitted width.
 *
 * A censored value, known only to lie below a limit, is shared among the classes below it in
 * proportion to their probabilities, anew at each step.
 *
 * Each class takes a lane. A probability is kept as exp(exponent) x scale, so that far tails do not
 * underflow and no term needs a logarithm. */
#include "evoka_kernels.h"

#include <math.h>

#include "vectors.h"

static const double LOG_SQRT_TWO_PI = 0.91893853320467274178;
static const double MIN_RATE = 1e-9; /* keeps log(rate) finite */
static const double MIN_WEIGHT = 1e-300;

/* Rows of `padded` values, a whole number of vectors. Spare lanes have a count of 0. */
typedef struct {
    size_t padded;
    double *classes, *counts, *log_factorials;
    double *totals;    /* of each class's joint probabilities */
    double *exponents; /* the logarithm of the scale that they are on, each class's own */
    double *hazards;   /* a class's probability over that of itself and all below it */
    double *joint;     /* a row for each component */
} mixture_table;

/* Classes under one component. Times exp(exponent), `scale` is the probability, and the others are
 * its first two moments about the component's mean; a Gaussian's are in SDs. */
typedef struct {
    vector exponent, scale, shift, square;
} mixture_term;

typedef struct {
    double count, shift, square;
} mixture_sums;

/* Mills's ratio, the normal tail's area over its density, for z from 0. The polynomial is the
 * Chebyshev series of (z + 6) times the ratio, in (z - 6) / (z + 6), and is good to 2e-14. */
INLINED vector mixture_mills(vector z)
{
    static const double FIT[][2] = {
        {1.9485319307624047, -1.7571690543442429},
        {1.426193511609331, -1.0375024310659273},
        {0.6717118214682682, -0.38271258689579246},
        {0.18842804968756968, -0.0776686656803474},
        {0.02514102921168155, -0.005343154489302917},
        {8.240389031856032e-05, 0.0004546454918358979},
        {-0.000162335779935326, 2.605974119487272e-06},
        {1.707655362011596e-05, -4.387978496353926e-06},
        {-1.1150209102538818e-06, 6.720149951474761e-07},
        {3.956414820030094e-08, -5.49733483238464e-08},
    };
    const vector inverse = 1.0 / (z + 6.0);
    return inverse * vector_polynomial(FIT, 10, 1.0 - 12.0 * inverse);
}

INLINED mixture_term mixture_gaussian_term(vector classes, double mean, double per_sd)
{
    /* Mirror into the upper tail, and count in units of the density at the nearer edge. */
    const vector offset = (classes + (0.5 - mean)) * per_sd, middle = vector_abs(offset);
    const vector near = middle - 0.5 * per_sd, far = middle + 0.5 * per_sd, zero = {0};
    const vector fall = vector_exp(middle * -per_sd);
    const vector near_tail = mixture_mills(vector_abs(near)), far_tail = fall * mixture_mills(far);
    vector exponent = -0.5 * near * near - LOG_SQRT_TWO_PI, scale = near_tail - far_tail;
    vector shift = vector_choose(vector_below(offset, zero), fall - 1.0, 1.0 - fall);
    vector edges = near - far * fall;

    const vector_bits holds_mean = vector_below(near, zero);
    if (vector_any(holds_mean)) { /* that class is what the two tails leave */
        const vector density = vector_choose(holds_mean, vector_exp(exponent), vector_of(1));
        scale = vector_choose(holds_mean, 1.0 - density * (near_tail + far_tail), scale);
        exponent = vector_choose(holds_mean, zero, exponent);
        shift *= density;
        edges *= density;
    }
    return (mixture_term){exponent, scale, shift, scale + edges};
}

INLINED mixture_term mixture_poisson_term(vector classes, vector log_factorials, double rate,
                                          double log_rate)
{
    return (mixture_term){classes * log_rate - rate - log_factorials, vector_of(1), classes - rate,
                          vector_of(0)};
}

CHOSEN_AT_RUN_TIME
static double mixture_expect(const mixture_table *table, size_t size,
                             const mixture_component *components, size_t component_count,
                             mixture_sums *sums)
{
    double log_weights[MIXTURE_MAX_COMPONENTS], factors[MIXTURE_MAX_COMPONENTS];
    vector counts[MIXTURE_MAX_COMPONENTS], shifts[MIXTURE_MAX_COMPONENTS];
    vector squares[MIXTURE_MAX_COMPONENTS], exponent_sum = {0};
    for (size_t c = 0; c < component_count; c++) {
        log_weights[c] = log(fmax(components[c].weight, MIN_WEIGHT));
        factors[c] = components[c].is_poisson ? log(components[c].mean) : 1.0 / components[c].sd;
        counts[c] = shifts[c] = squares[c] = vector_of(0);
    }
    for (size_t i = 0; i < size; i += WIDTH) {
        const vector classes = vector_load(table->classes + i);
        const vector log_factorials = vector_load(table->log_factorials + i);
        mixture_term terms[MIXTURE_MAX_COMPONENTS];
        vector largest = vector_of(-INFINITY), total = {0}, sizes[MIXTURE_MAX_COMPONENTS];
        for (size_t c = 0; c < component_count; c++) {
            const double mean = components[c].mean;
            if (components[c].is_poisson)
                terms[c] = mixture_poisson_term(classes, log_factorials, mean, factors[c]);
            else
                terms[c] = mixture_gaussian_term(classes, mean, factors[c]);
            const vector exponent = terms[c].exponent += log_weights[c];
            largest = vector_choose(vector_below(largest, exponent), exponent, largest);
        }
        for (size_t c = 0; c < component_count; c++) {
            sizes[c] = vector_exp(terms[c].exponent - largest);
            vector_store(table->joint + c * table->padded + i, sizes[c] * terms[c].scale);
            total += sizes[c] * terms[c].scale;
        }
        const vector count = vector_load(table->counts + i), per_total = count / total;
        for (size_t c = 0; c < component_count; c++) {
            const vector share = sizes[c] * per_total;
            counts[c] += share * terms[c].scale;
            shifts[c] += share * terms[c].shift;
            squares[c] += share * terms[c].square;
        }
        exponent_sum += count * largest;
        vector_store(table->totals + i, total);
        vector_store(table->exponents + i, largest);
    }
    for (size_t c = 0; c < component_count; c++) {
        const double unit = components[c].is_poisson ? 1.0 : components[c].sd;
        sums[c] = (mixture_sums){vector_sum(counts[c]), unit * vector_sum(shifts[c]),
                                 unit * unit * vector_sum(squares[c])};
    }
    double log_likelihood = vector_sum(exponent_sum);
    for (size_t i = 0; i < size; i++)
        log_likelihood += table->counts[i] * log(table->totals[i]);
    return log_likelihood;
}

/* Add the censored values to the table's counts, once its first classes have their probabilities.
 * Returns their log-likelihood, less what they will seem to have as ordinary counts. */
static double mixture_complete(const mixture_table *table, const mixture_histogram *histogram)
{
    double correction = 0.0, exponent = -INFINITY, below = 0.0, unplaced = 0.0;
    for (size_t k = 0; k < histogram->censored_size; k++) {
        const double rise = table->exponents[k] - exponent;
        double own = table->totals[k];
        if (rise > 0.0)
            below *= exp(-rise), exponent = table->exponents[k];
        else
            own *= exp(rise);
        below += own;
        table->hazards[k] = own / below;
        if (histogram->censored[k] > 0.0)
            correction += histogram->censored[k] * (exponent + log(below));
    }
    for (size_t k = histogram->censored_size; k-- > 0;) {
        unplaced += histogram->censored[k];
        const double placed = unplaced * table->hazards[k];
        unplaced -= placed;
        table->counts[k] = histogram->counts[k] + placed;
        correction -= placed * (table->exponents[k] + log(table->totals[k]));
    }
    return correction;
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

size_t mixture_work_doubles(size_t size, size_t component_count)
{
    return (size + WIDTH) * (6 + component_count);
}

static mixture_table mixture_lay_out(const double *classes, const double *counts, size_t size,
                                     double *work)
{
    const size_t n = (size + WIDTH - 1) / WIDTH * WIDTH;
    const mixture_table table = {
        n, work, work + n, work + 2 * n, work + 3 * n, work + 4 * n, work + 5 * n, work + 6 * n,
    };
    for (size_t i = 0; i < n; i++) {
        table.classes[i] = classes[i < size ? i : size - 1];
        table.counts[i] = i < size ? counts[i] : 0.0;
        table.log_factorials[i] = lgamma(table.classes[i] + 1.0);
    }
    return table;
}

double mixture_fit(const mixture_histogram *histogram, mixture_component *components,
                   size_t component_count, const mixture_limits *limits, double *membership,
                   double *completed, double *work)
{
    const size_t size = histogram->size, censored_size = histogram->censored_size;
    if (size == 0 || censored_size > size || component_count == 0 ||
        component_count > MIXTURE_MAX_COMPONENTS)
        return NAN;
    double total = 0.0;
    for (size_t i = 0; i < size; i++)
        total += histogram->counts[i] + (i < censored_size ? histogram->censored[i] : 0.0);
    for (size_t c = 0; c < component_count; c++) {
        mixture_component *start = &components[c];
        start->mean = fmax(start->mean, start->is_poisson ? MIN_RATE : limits->min_gaussian_mean);
        if (!start->is_poisson)
            start->sd = fmax(start->sd, limits->min_gaussian_sd);
    }

    const mixture_table table = mixture_lay_out(histogram->classes, histogram->counts, size, work);
    double previous = -INFINITY, log_likelihood;
    for (int iteration = 0;; iteration++) {
        mixture_sums sums[MIXTURE_MAX_COMPONENTS];
        if (censored_size > 0)
            mixture_expect(&table, censored_size, components, component_count, sums);
        log_likelihood = mixture_complete(&table, histogram);
        log_likelihood += mixture_expect(&table, size, components, component_count, sums);
        if (iteration >= limits->max_iterations ||
            log_likelihood - previous < limits->tolerance * total)
            break;
        previous = log_likelihood;
        for (size_t c = 0; c < component_count; c++)
            mixture_maximise(&components[c], &sums[c], total, limits);
    }
    for (size_t i = 0; i < size; i++) {
        completed[i] = table.counts[i];
        for (size_t c = 0; c < component_count; c++)
            *membership++ = table.joint[c * table.padded + i] / table.totals[i];
    }
    return log_likelihood;
}
