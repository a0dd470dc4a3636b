/* Which units fired when: the set of firings whose potentials best explain a signal. */
#ifndef EVOKA_PURSUIT_H
#define EVOKA_PURSUIT_H

#include <stddef.h>
#include <stdint.h>

enum { PURSUIT_WINDOW = 128, PURSUIT_MAX_UNITS = 32, PURSUIT_MAX_MEMBERS = 12 };

/* `fired` (units x places) marks the firings, and is improved in place. `gains` (units x places)
 * holds what one more firing would gain, given those, and is kept so. A firing of unit u at place p
 * lowers the gain of unit v at p + d by `overlaps`[u][v][reach + d], for d from -reach to reach.
 *
 * Overlaps must be symmetric, reach at least PURSUIT_WINDOW, and no sum may overflow. Each window
 * that starts at one of `starts` is revised in turn; it must lie within the places. */
void pursuit_revise(int32_t *gains, uint8_t *fired, size_t units, size_t places,
                    const int32_t *overlaps, size_t reach, const size_t *starts, size_t count);

#endif
