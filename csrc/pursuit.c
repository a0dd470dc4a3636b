/* The search that resolves overlapping potentials.
 *
 * Taking the best match first goes wrong where two potentials add up to look like a third. So each
 * window is also solved from several other starts, in very many small steps. Integers make every
 * step exactly reversible, so the search cannot cycle on rounding. */
#include "evoka_pursuit.h"

#include <stdlib.h>
#include <string.h>

#include "dispatch.h"

typedef struct {
    size_t unit, place;
} pursuit_firing;

typedef struct {
    size_t units, reach;
    const int32_t *overlaps;
} pursuit_model;

typedef struct {
    int64_t total; /* gained since the window was opened */
    size_t count;
    pursuit_firing members[PURSUIT_MAX_MEMBERS];
    _Alignas(64) int32_t gains[PURSUIT_MAX_UNITS][PURSUIT_WINDOW];
} pursuit_window;

/* Where descents in one window have ended. A total, of some 22 bits, names its firings. */
enum { PURSUIT_ENDS = 32 };
typedef struct {
    size_t count;
    int64_t totals[PURSUIT_ENDS];
} pursuit_ends;

static const int32_t *pursuit_overlap(const pursuit_model *model, size_t unit, size_t other)
{
    return model->overlaps + (unit * model->units + other) * (2 * model->reach + 1);
}

static void pursuit_copy(const pursuit_model *model, pursuit_window *to, const pursuit_window *from)
{
    memcpy(to, from, offsetof(pursuit_window, gains) + model->units * sizeof from->gains[0]);
}

/* What a firing takes from the gains of unit v, over the window. */
static const int32_t *pursuit_row(const pursuit_model *model, pursuit_firing firing, size_t v)
{
    return pursuit_overlap(model, firing.unit, v) + model->reach - firing.place;
}

CHOSEN_AT_RUN_TIME
static void pursuit_add(const pursuit_model *model, pursuit_window *window, pursuit_firing firing)
{
    window->total += window->gains[firing.unit][firing.place];
    window->members[window->count++] = firing;
    for (size_t v = 0, units = model->units; v < units; v++) {
        const int32_t *restrict row = pursuit_row(model, firing, v);
        int32_t *restrict gains = window->gains[v];
        for (size_t p = 0; p < PURSUIT_WINDOW; p++)
            gains[p] -= row[p];
    }
}

/* The other members keep their order. */
static pursuit_firing pursuit_unlist(pursuit_window *window, size_t at)
{
    const pursuit_firing firing = window->members[at];
    window->count--;
    memmove(window->members + at, window->members + at + 1, (window->count - at) * sizeof firing);
    return firing;
}

CHOSEN_AT_RUN_TIME
static pursuit_firing pursuit_remove(const pursuit_model *model, pursuit_window *window, size_t at)
{
    const pursuit_firing firing = pursuit_unlist(window, at);
    for (size_t v = 0, units = model->units; v < units; v++) {
        const int32_t *restrict row = pursuit_row(model, firing, v);
        int32_t *restrict gains = window->gains[v];
        for (size_t p = 0; p < PURSUIT_WINDOW; p++)
            gains[p] += row[p];
    }
    window->total -= window->gains[firing.unit][firing.place];
    return firing;
}

/* Would a member be chosen again if it were removed? Most would, and this writes nothing. */
CHOSEN_AT_RUN_TIME
static int pursuit_stays(const pursuit_model *model, const pursuit_window *window,
                         pursuit_firing firing)
{
    const int32_t own = window->gains[firing.unit][firing.place] +
                        pursuit_row(model, firing, firing.unit)[firing.place];
    for (size_t i = 0, units = model->units; i < units; i++) {
        const size_t v = firing.unit + i - (firing.unit + i < units ? 0 : units);
        const int32_t *row = pursuit_row(model, firing, v), *gains = window->gains[v];
        int32_t better = 0;
        for (size_t p = 0; p < PURSUIT_WINDOW; p++)
            better |= own - gains[p] - row[p];
        if (better < 0)
            return 0;
    }
    return own > 0;
}

/* Of the units from `first` to before `end`. */
CHOSEN_AT_RUN_TIME
static pursuit_firing pursuit_best(const pursuit_window *window, size_t first, size_t end)
{
    pursuit_firing best = {first, 0};
    int32_t most = INT32_MIN;
    for (size_t u = first; u < end; u++) {
        int32_t top = INT32_MIN;
        for (size_t p = 0; p < PURSUIT_WINDOW; p++)
            top = window->gains[u][p] > top ? window->gains[u][p] : top;
        if (top > most) {
            most = top;
            best.unit = u;
        }
    }
    while (window->gains[best.unit][best.place] != most)
        best.place++;
    return best;
}

static int pursuit_add_best(const pursuit_model *model, pursuit_window *window)
{
    const pursuit_firing best = pursuit_best(window, 0, model->units);
    if (window->count == PURSUIT_MAX_MEMBERS || window->gains[best.unit][best.place] <= 0)
        return 0;
    pursuit_add(model, window, best);
    return 1;
}

static int pursuit_was_settled(const pursuit_ends *ends, int64_t total)
{
    for (size_t i = 0; i < ends->count; i++)
        if (ends->totals[i] == total)
            return 1;
    return 0;
}

/* Add what gains, and replace each member by the best there is, oldest first, until nothing does.
 * Most starts lead to where an earlier one ended, and stop as soon as they are there. */
static void pursuit_descend(const pursuit_model *model, pursuit_window *window, pursuit_ends *ends)
{
    int64_t before;
    do {
        before = window->total;
        while (!pursuit_was_settled(ends, window->total) && pursuit_add_best(model, window))
            ;
        for (size_t left = window->count; left > 0; left--) {
            if (pursuit_was_settled(ends, window->total))
                return;
            if (pursuit_stays(model, window, window->members[0])) {
                const pursuit_firing oldest = pursuit_unlist(window, 0);
                window->members[window->count++] = oldest;
            } else {
                pursuit_remove(model, window, 0);
                pursuit_add_best(model, window);
            }
        }
    } while (window->total > before);
    if (ends->count < PURSUIT_ENDS)
        ends->totals[ends->count++] = window->total;
}

/* Trying every unit takes four times as long, and leaves no smaller a residual. */
enum { PURSUIT_TRIED = 3 };

/* From `start`, force in each of the likeliest units in turn, at a loss if need be. */
static void pursuit_try_units(const pursuit_model *model, const pursuit_window *start,
                              pursuit_window *best, pursuit_ends *ends)
{
    pursuit_window trial;
    pursuit_firing firings[PURSUIT_MAX_UNITS];
    int32_t gains[PURSUIT_MAX_UNITS];
    for (size_t u = 0; u < model->units; u++) {
        firings[u] = pursuit_best(start, u, u + 1);
        gains[u] = start->gains[u][firings[u].place];
    }
    for (size_t u = 0; u < model->units && start->count < PURSUIT_MAX_MEMBERS; u++) {
        size_t likelier = 0;
        for (size_t v = 0; v < model->units; v++)
            likelier += gains[v] > gains[u];
        if (likelier >= PURSUIT_TRIED)
            continue;
        pursuit_copy(model, &trial, start);
        pursuit_add(model, &trial, firings[u]);
        pursuit_descend(model, &trial, ends);
        if (trial.total > best->total)
            pursuit_copy(model, best, &trial);
    }
}

static size_t pursuit_nearest(const pursuit_model *model, const pursuit_window *window,
                              pursuit_firing firing)
{
    size_t nearest = 0;
    int32_t most = -1;
    for (size_t m = 0; m < window->count; m++) {
        const pursuit_firing other = window->members[m];
        const int32_t *row = pursuit_overlap(model, firing.unit, other.unit);
        const int32_t size = abs(row[model->reach + other.place - firing.place]);
        if (size > most) {
            most = size;
            nearest = m;
        }
    }
    return nearest;
}

/* Start again without each member, and without it and the one that it overlaps most. */
static void pursuit_search(const pursuit_model *model, pursuit_window *best)
{
    pursuit_window start;
    pursuit_ends ends = {0};
    pursuit_descend(model, best, &ends);
    for (size_t i = 0; i < best->count; i++) {
        pursuit_copy(model, &start, best);
        const pursuit_firing removed = pursuit_remove(model, &start, i);
        pursuit_try_units(model, &start, best, &ends);
        if (start.count > 0) {
            pursuit_remove(model, &start, pursuit_nearest(model, &start, removed));
            pursuit_try_units(model, &start, best, &ends);
        }
    }
}

static void pursuit_toggle(const pursuit_model *model, int32_t *gains, uint8_t *fired,
                           size_t places, size_t unit, size_t place)
{
    const size_t reach = model->reach, first = place > reach ? place - reach : 0;
    const size_t end = place + reach < places ? place + reach + 1 : places;
    const int32_t sign = fired[unit * places + place] ? 1 : -1;
    fired[unit * places + place] ^= 1;
    for (size_t v = 0; v < model->units; v++) {
        const int32_t *row = pursuit_overlap(model, unit, v);
        for (size_t p = first; p < end; p++)
            gains[v * places + p] += sign * row[reach + p - place];
    }
}

void pursuit_revise(int32_t *gains, uint8_t *fired, size_t units, size_t places,
                    const int32_t *overlaps, size_t reach, const size_t *starts, size_t count)
{
    const pursuit_model model = {units, reach, overlaps};
    pursuit_window window;
    pursuit_firing before[PURSUIT_MAX_MEMBERS];
    for (const size_t *start = starts; start < starts + count; start++) {
        size_t members = 0;
        for (size_t u = 0; u < units; u++) {
            memcpy(window.gains[u], gains + u * places + *start, sizeof window.gains[u]);
            for (size_t p = 0; p < PURSUIT_WINDOW; p++)
                if (fired[u * places + *start + p] && members < PURSUIT_MAX_MEMBERS)
                    before[members++] = (pursuit_firing){u, p};
        }
        memcpy(window.members, before, members * sizeof *before);
        window.count = members;
        window.total = 0;
        pursuit_search(&model, &window);
        for (size_t m = 0; window.total > 0 && m < members + window.count; m++) {
            const pursuit_firing firing = m < members ? before[m] : window.members[m - members];
            pursuit_toggle(&model, gains, fired, places, firing.unit, *start + firing.place);
        }
    }
}
