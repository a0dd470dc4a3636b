/* Integrates the leg's delay equation by Runge-Kutta. A fit needs some thousand swings of some
 * thousand dependent steps each. Every step waits for the last, so a dozen legs side by side take
 * little longer than one, and give the fit all its derivatives at once. */
#include "evoka_leg.h"

#include <math.h>

#include "vectors.h"

#define SLIDING_RAD_S 0.1 /* friction fades below this speed, so that it has a derivative */
#define MAX_STEP_S 0.005
#define MAX_DELAY_S 0.25
#define MAX_TIME_S 3600.0
enum {
    HISTORY = 64, /* more steps than the longest delay has */
    LANES = 12,
    VECTORS = LANES / WIDTH
};

#define EACH_VECTOR(v) _Pragma("GCC unroll 6") for (size_t v = 0; v < VECTORS; v++)

/* One leg a lane. The last three are the lag's weights over half a step. */
typedef struct {
    vector letting_go, gravity, damping, friction, tone, gain, threshold;
    vector kept, old_drive, new_drive;
} legs;

typedef struct {
    vector angle[VECTORS], velocity[VECTORS], reflex[VECTORS];
} state;

/* The mean of `free` over a step. Unlike its value at the nodes, this changes smoothly as
 * `letting_go` shrinks below one step, which a fit's derivatives need. */
static double mean_freedom(double letting_go, double from, double step)
{
    if (from >= letting_go)
        return 1.0;
    const double until = fmin(from + step, letting_go);
    return ((until * until - from * from) / (2.0 * letting_go) + from + step - until) / step;
}

INLINED vector drive(const legs *model, vector delayed_velocity)
{
    const vector excess = -delayed_velocity - model->threshold, zero = {0};
    return vector_choose(vector_below(zero, excess), model->gain * excess, zero);
}

/* The lag's weights are the exact answer of a first-order lag to a drive that changes evenly, so
 * they hold for any fading time down to 0. */
static void put_in_lane(const leg_model *model, double half_step, legs *to, size_t lane)
{
    const double fading = model->reflex_fading;
    const double kept = fading > 0.0 ? exp(-half_step / fading) : 0.0;
    const double behind = (1.0 - kept) * fading / half_step;
    to->letting_go[lane] = model->letting_go, to->gravity[lane] = model->gravity;
    to->damping[lane] = model->damping, to->friction[lane] = model->friction;
    to->tone[lane] = model->tone, to->gain[lane] = model->reflex_gain;
    to->threshold[lane] = model->reflex_threshold, to->kept[lane] = kept;
    to->old_drive[lane] = behind - kept, to->new_drive[lane] = 1.0 - behind;
}

INLINED vector follow(const legs *model, vector reflex, vector old_drive, vector new_drive)
{
    return model->kept * reflex + model->old_drive * old_drive + model->new_drive * new_drive;
}

INLINED vector accelerate(const legs *model, vector angle, vector velocity, vector reflex)
{
    const vector speed = vector_sqrt(velocity * velocity + SLIDING_RAD_S * SLIDING_RAD_S);
    return model->tone + reflex - model->damping * velocity - model->gravity * vector_sin(angle) -
           model->friction * velocity / speed;
}

/* `from` and `to` are the delayed velocity at the step's two ends. */
CHOSEN_AT_RUN_TIME
static void leg_advance(const legs *model, const state *restrict now, double step,
                        const vector *freedom, const vector *from, const vector *to,
                        state *restrict next)
{
    static const double REACHES[] = {0, 0.5, 0.5, 1}, WEIGHTS[] = {1, 2, 2, 1};
    vector reflex[3][VECTORS], velocity[VECTORS], rise[VECTORS], turned[VECTORS], gained[VECTORS];
    EACH_VECTOR(v) {
        const vector halfway = drive(model + v, (from[v] + to[v]) / 2.0);
        reflex[0][v] = now->reflex[v];
        reflex[1][v] = follow(model + v, reflex[0][v], drive(model + v, from[v]), halfway);
        reflex[2][v] = follow(model + v, reflex[1][v], halfway, drive(model + v, to[v]));
        velocity[v] = rise[v] = turned[v] = gained[v] = vector_of(0);
    }
#pragma GCC unroll 1
    for (size_t stage = 0; stage < 4; stage++)
        EACH_VECTOR(v) {
            const double reach = REACHES[stage] * step;
            const vector angle = now->angle[v] + reach * velocity[v];
            velocity[v] = now->velocity[v] + reach * rise[v];
            rise[v] =
                freedom[v] * accelerate(model + v, angle, velocity[v], reflex[(stage + 1) / 2][v]);
            turned[v] += WEIGHTS[stage] * velocity[v];
            gained[v] += WEIGHTS[stage] * rise[v];
        }
    EACH_VECTOR(v) {
        next->angle[v] = now->angle[v] + step / 6.0 * turned[v];
        next->velocity[v] = now->velocity[v] + step / 6.0 * gained[v];
        next->reflex[v] = reflex[2][v];
    }
}

/* Hermite's cubic, at `part` of the way from `before` to `after`. */
static double between(const state *before, const state *after, size_t leg, double step, double part)
{
    const size_t v = leg / WIDTH, lane = leg % WIDTH;
    const double rise = after->angle[v][lane] - before->angle[v][lane], rest = 1.0 - part;
    const double bend = rest * (step * before->velocity[v][lane] - rise) -
                        part * (step * after->velocity[v][lane] - rise);
    return before->angle[v][lane] + part * (rise + rest * bend);
}

static void swing_together(const leg_model *models, size_t leg_count, const double *times,
                           size_t count, double *angles)
{
    /* A whole number of steps to the delay, so that delayed velocities are stored ones. */
    const size_t lag = (size_t)ceil(models->reflex_delay / MAX_STEP_S - 1e-9);
    const double step = models->reflex_delay / (double)lag;
    /* The chosen instructions may need more alignment than the plain ones here would give. */
    _Alignas(VECTOR_BYTES) legs model[VECTORS];
    _Alignas(VECTOR_BYTES) state states[2] = {0};
    _Alignas(VECTOR_BYTES) vector velocities[HISTORY][VECTORS] = {0}, freedom[VECTORS];
    size_t next[LANES] = {0};
    double held_until = 0;
    for (size_t leg = 0; leg < LANES; leg++) {
        const leg_model *own = models + (leg < leg_count ? leg : 0);
        put_in_lane(own, step / 2.0, model + leg / WIDTH, leg % WIDTH);
        states[0].angle[leg / WIDTH][leg % WIDTH] = own->start;
        held_until = fmax(held_until, own->letting_go);
    }
    for (size_t done = 0;; done++) {
        const double time = (double)done * step;
        const state *now = states + done % 2;
        state *other = states + (done + 1) % 2;
        int is_finished = 1;
        for (size_t leg = 0; leg < leg_count; leg++) {
            for (size_t i; next[leg] < count && times[i = leg * count + next[leg]] <= time;
                 next[leg]++)
                angles[i] = done == 0 ? models[leg].start
                                      : between(other, now, leg, step, 1 - (time - times[i]) / step);
            is_finished &= next[leg] == count;
        }
        if (is_finished)
            return;
        for (size_t leg = 0; leg < LANES && time < held_until + 2 * step; leg++)
            freedom[leg / WIDTH][leg % WIDTH] =
                mean_freedom(model[leg / WIDTH].letting_go[leg % WIDTH], time, step);
        const size_t delayed = done + HISTORY - lag;
        leg_advance(model, now, step, freedom, velocities[delayed % HISTORY],
                    velocities[(delayed + 1) % HISTORY], other);
        memcpy(velocities[(done + 1) % HISTORY], other->velocity, sizeof other->velocity);
    }
}

int leg_swings(const leg_model *models, size_t model_count, const double *times, size_t count,
               double *angles)
{
    for (size_t m = 0; m < model_count; m++) {
        const double delay = models[m].reflex_delay, *own = times + m * count;
        if (!(delay >= MAX_STEP_S && delay <= MAX_DELAY_S) || delay != models->reflex_delay)
            return -1;
        for (size_t i = 0; i < count; i++)
            if (!(own[i] <= MAX_TIME_S) || (i > 0 && own[i] < own[i - 1]))
                return -1;
    }
    for (size_t first = 0; first < model_count; first += LANES)
        swing_together(models + first, model_count - first < LANES ? model_count - first : LANES,
                       times + first * count, count, angles + first * count);
    return 0;
}
