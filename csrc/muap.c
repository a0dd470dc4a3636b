/* Motor-unit potentials.
 *
 * A muscle has some 10^5 fibres, each seen from every electrode at hundreds of nodes: 10^9 inverse
 * distances. But while a point moves, its inverse distance is smooth on the scale of the fibre's
 * distance. So over a stretch of nodes it is found at a few knots only, and the sum over the points
 * that are still moving is interpolated. A point that has stopped is found once.
 *
 * Inverse distances are taken in single precision, across electrodes, and never stored. */
#include "evoka_muap.h"

#include <math.h>

#include "vectors.h"

/* Only BLOCK points are summed in single precision, so rounding does not grow with a unit. */
enum { LANES = 16, BLOCK = 32, KNOTS = 16 };

static const double PI = 3.141592653589793;
static const double STRETCH_DISTANCES = 1.5; /* KNOTS then interpolate to about 1e-7 */

/* It is at origin + direction * travelled. */
typedef struct {
    double origin, direction;
    float distance_squared, end;
} muap_point;

/* In the order in which they stop: those before `stopped`[n] are at their end by node n. */
typedef struct {
    muap_point *points;
    size_t count, *stopped;
    double step, nearest;
} muap_unit;

size_t muap_work_doubles(size_t fibre_count, size_t nodes)
{
    const size_t bytes = 2 * fibre_count * sizeof(muap_point) + (nodes + 2) * sizeof(size_t);
    return (bytes + sizeof(double) - 1) / sizeof(double);
}

static size_t muap_stopping_node(const muap_fibre *fibre, int is_up, double step, size_t nodes)
{
    const double path = is_up ? fibre->high_end - fibre->end_plate
                              : fibre->end_plate - fibre->low_end;
    const double steps = path / step;
    if (!(steps < (double)nodes))
        return nodes;
    const size_t whole = steps > 0 ? (size_t)steps : 0;
    return whole + ((double)whole < steps);
}

/* A counting sort, whose cursors end up as `stopped`. */
static muap_unit muap_sort(const muap_fibre *fibres, size_t fibre_count, double step, size_t nodes,
                           void *work)
{
    muap_unit unit = {work, 2 * fibre_count, NULL, step, INFINITY};
    unit.stopped = memset(unit.points + unit.count, 0, (nodes + 2) * sizeof(size_t));
    for (const muap_fibre *fibre = fibres; fibre < fibres + fibre_count; fibre++) {
        unit.nearest = fibre->distance < unit.nearest ? fibre->distance : unit.nearest;
        for (int is_up = 0; is_up < 2; is_up++)
            unit.stopped[1 + muap_stopping_node(fibre, is_up, step, nodes)]++;
    }
    for (size_t node = 0; node < nodes; node++)
        unit.stopped[node + 1] += unit.stopped[node];
    for (const muap_fibre *fibre = fibres; fibre < fibres + fibre_count; fibre++)
        for (int is_up = 0; is_up < 2; is_up++)
            unit.points[unit.stopped[muap_stopping_node(fibre, is_up, step, nodes)]++] =
                (muap_point){fibre->end_plate, is_up ? 1.0 : -1.0,
                             (float)(fibre->distance * fibre->distance),
                             (float)(is_up ? fibre->high_end : fibre->low_end)};
    return unit;
}

/* Add the points from `first` to before `end`: after `*travelled`, or at their ends if NULL. */
CHOSEN_AT_RUN_TIME
static void muap_add_points(const muap_point *first, const muap_point *end, const double *travelled,
                            const float electrodes[restrict LANES], double sums[restrict LANES])
{
    enum { VECTORS = LANES / FLOATS };
    floats positions[VECTORS];
    memcpy(positions, electrodes, sizeof positions);
    while (first < end) {
        const muap_point *block_end = end - first > BLOCK ? first + BLOCK : end;
        floats block[VECTORS] = {{0}}, terms[VECTORS];
        for (; first < block_end; first++) {
            const float place =
                travelled ? (float)(first->origin + first->direction * *travelled) : first->end;
#pragma GCC unroll 4
            for (size_t v = 0; v < VECTORS; v++)
                terms[v] = first->distance_squared + (place - positions[v]) * (place - positions[v]);
            inverse_roots(terms, VECTORS);
#pragma GCC unroll 4
            for (size_t v = 0; v < VECTORS; v++)
                block[v] += terms[v];
        }
        float totals[LANES];
        memcpy(totals, block, sizeof totals);
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += (double)totals[lane];
    }
}

/* The barycentric formula for Chebyshev's knots. The 1e-100 lets it be used at a knot. */
CHOSEN_AT_RUN_TIME
static void muap_interpolate(const double knots[KNOTS], double values[restrict KNOTS][LANES],
                             double travelled, double row[restrict LANES])
{
    static const double SIGNS[KNOTS] = {.5, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -.5};
    double weights[KNOTS], total = 0;
    for (size_t k = 0; k < KNOTS; k++)
        weights[k] = SIGNS[k] / (travelled - knots[k] + 1e-100);
    vector sums[LANES / WIDTH] = {{0}};
    for (size_t k = 0; k < KNOTS; k++) {
        total += weights[k];
#pragma GCC unroll 8
        for (size_t v = 0; v < LANES / WIDTH; v++)
            sums[v] += weights[k] * vector_load(values[k] + v * WIDTH);
    }
    for (size_t v = 0; v < LANES / WIDTH; v++)
        vector_store(row + v * WIDTH, sums[v] * (1 / total));
}

/* Add the moving points to the nodes from `first` to before `end`. Going backwards, points only
 * ever join them. A short stretch is cheaper node by node. */
static void muap_add_stretch(const muap_unit *unit, size_t first, size_t end,
                             const float electrodes[LANES], size_t lanes, double *sums,
                             size_t stride)
{
    const double start = (double)first * unit->step, span = (double)(end - 1 - first) * unit->step;
    const muap_point *last = unit->points + unit->count, *joined = last;
    double knots[KNOTS], values[KNOTS][LANES] = {{0}};
    for (size_t k = 0; k < KNOTS; k++)
        knots[k] = start + span * (1 - cos(PI * (double)k / (KNOTS - 1))) / 2;
    for (size_t node = end; node-- > first;) {
        const muap_point *moving = unit->points + unit->stopped[node];
        const double travelled = (double)node * unit->step;
        double row[LANES] = {0};
        if (end - first <= KNOTS) {
            muap_add_points(moving, last, &travelled, electrodes, row);
        } else {
            for (size_t k = 0; k < KNOTS && moving < joined; k++)
                muap_add_points(moving, joined, &knots[k], electrodes, values[k]);
            joined = moving;
            muap_interpolate(knots, values, travelled, row);
        }
        for (size_t lane = 0; lane < lanes; lane++)
            sums[node * stride + lane] += row[lane];
    }
}

void muap_sum_fibres(const muap_fibre *fibres, size_t fibre_count, const double *electrodes,
                     size_t electrode_count, double step, size_t nodes, double *sums, double *work)
{
    const muap_unit unit = muap_sort(fibres, fibre_count, step, nodes, work);
    const double longest = fmax(STRETCH_DISTANCES * unit.nearest / step, KNOTS);
    const size_t stretch = (size_t)fmin(longest, (double)nodes);
    for (size_t first = 0; first < electrode_count; first += LANES) {
        const size_t lanes = electrode_count - first < LANES ? electrode_count - first : LANES;
        float positions[LANES] = {0};
        for (size_t lane = 0; lane < lanes; lane++)
            positions[lane] = (float)electrodes[first + lane];
        double resting[LANES] = {0};
        for (size_t node = 0; node < nodes; node++) {
            muap_add_points(unit.points + (node > 0 ? unit.stopped[node - 1] : 0),
                            unit.points + unit.stopped[node], NULL, positions, resting);
            memcpy(sums + node * electrode_count + first, resting, lanes * sizeof *resting);
        }
        for (size_t node = 0; node < nodes; node += stretch)
            muap_add_stretch(&unit, node, nodes - node < stretch ? nodes : node + stretch,
                             positions, lanes, sums + first, electrode_count);
    }
}

CHOSEN_AT_RUN_TIME
static void muap_add_firing(const double *restrict shape, size_t nodes, size_t channels,
                            muap_firing firing, double *restrict signals, size_t samples)
{
    if (!(firing.start < (double)samples))
        return;
    for (size_t i = firing.start > 0 ? (size_t)ceil(firing.start) : 0; i < samples; i++) {
        const double position = ((double)i - firing.start) * firing.speed;
        if (!(position >= 0 && position + 1 < (double)nodes))
            return;
        const size_t node = (size_t)position;
        const double part = position - (double)node;
        const double *before = shape + node * channels, *after = before + channels;
        for (size_t c = 0; c < channels; c++)
            signals[i * channels + c] += before[c] + part * (after[c] - before[c]);
    }
}

void muap_add_train(const double *shape, size_t nodes, size_t channels, const muap_firing *firings,
                    size_t firing_count, double *signals, size_t samples)
{
    for (size_t f = 0; f < firing_count; f++)
        muap_add_firing(shape, nodes, channels, firings[f], signals, samples);
}
