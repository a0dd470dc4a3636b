/* The search for firings, on a signal made of known ones. */
#include "check.h"
#include "evoka_pursuit.h"

enum { LENGTH = 24, PLACES = PURSUIT_WINDOW + 37, REACH = PURSUIT_WINDOW, SPAN = 2 * REACH + 1 };

static int32_t shapes[PURSUIT_MAX_UNITS][LENGTH];

static int32_t product(size_t u, size_t v, int lag)
{
    int32_t sum = 0;
    for (int i = 0; i < LENGTH; i++)
        sum += i - lag >= 0 && i - lag < LENGTH ? shapes[u][i] * shapes[v][i - lag] : 0;
    return sum;
}

static void overlapping_firings_are_found(size_t units)
{
    const int truth[] = {0, 60, 67, PLACES - 1}; /* firing f is of unit f, modulo their number */
    const size_t starts[] = {0, PLACES - PURSUIT_WINDOW}, size = units * PLACES;
    int32_t *gains = zeros(size, sizeof *gains);
    int32_t *overlaps = zeros(units * units * SPAN, sizeof *overlaps);
    uint8_t *fired = zeros(size, sizeof *fired);
    for (size_t i = 0; i < units * units * SPAN; i++)
        overlaps[i] = 2 * product(i / SPAN / units, i / SPAN % units, (int)(i % SPAN) - REACH);
    /* A firing gains what it takes from the sum of squares that is left. */
    for (size_t i = 0; i < size; i++) {
        gains[i] = -product(i / PLACES, i / PLACES, 0);
        for (size_t f = 0; f < COUNT(truth); f++)
            gains[i] += 2 * product(f % units, i / PLACES, (int)(i % PLACES) - truth[f]);
    }
    pursuit_revise(gains, fired, units, PLACES, overlaps, REACH, starts, 0);
    pursuit_revise(gains, fired, units, PLACES, overlaps, REACH, starts, COUNT(starts));
    for (size_t f = 0; f < COUNT(truth); f++)
        CHECK(fired[f % units * PLACES + (size_t)truth[f]]-- == 1);
    for (size_t i = 0; i < size; i++) /* no other fired, and nothing is left to explain */
        CHECK(fired[i] == 0 && gains[i] == -product(i / PLACES, i / PLACES, 0));
    free(gains), free(overlaps), free(fired);
}

int main(void)
{
    for (size_t u = 0; u < PURSUIT_MAX_UNITS; u++)
        for (size_t i = 0; i < LENGTH; i++)
            shapes[u][i] = (int32_t)uniform(-100, 100);
    overlapping_firings_are_found(1);
    overlapping_firings_are_found(3);
    overlapping_firings_are_found(PURSUIT_MAX_UNITS);
    return EXIT_SUCCESS;
}
