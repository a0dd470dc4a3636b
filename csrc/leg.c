/* Integrates the leg's delay equation by Runge-Kutta. A fit needs some thousand swings of some
 * thousand dependent steps each, which NumPy cannot vectorise. */
#include "evoka_leg.h"

#include <math.h>

#define SLIDING_RAD_S 0.1 /* friction fades below this speed, so that it has a derivative */
#define MAX_STEP_S 0.005
#define MAX_DELAY_S 0.25
#define MAX_TIME_S 3600.0
enum { HISTORY = 64 }; /* more steps than the longest delay has */

typedef struct {
    double angle;
    double velocity;
    double reflex;
} state;

typedef struct {
    double kept;
    double old_drive;
    double new_drive;
} lag_weights;

/* The mean of `free` over a step. Unlike its value at the nodes, this changes smoothly as
 * `letting_go` shrinks below one step, which a fit's derivatives need. */
static double mean_freedom(double letting_go, double from, double step)
{
    if (from >= letting_go)
        return 1.0;
    const double until = fmin(from + step, letting_go);
    return ((until * until - from * from) / (2.0 * letting_go) + from + step - until) / step;
}

static double drive(const leg_model *model, double delayed_velocity)
{
    const double excess = -delayed_velocity - model->reflex_threshold;
    return excess > 0.0 ? model->reflex_gain * excess : 0.0;
}

/* The exact answer of a first-order lag to a drive that changes evenly, so it holds for any
 * fading time down to 0. */
static lag_weights weigh_lag(double fading, double time)
{
    const double kept = fading > 0.0 ? exp(-time / fading) : 0.0;
    const double behind = (1.0 - kept) * fading / time;
    return (lag_weights){kept, behind - kept, 1.0 - behind};
}

static double follow(lag_weights weights, double reflex, double old_drive, double new_drive)
{
    return weights.kept * reflex + weights.old_drive * old_drive + weights.new_drive * new_drive;
}

static double accelerate(const leg_model *model, double angle, double velocity, double reflex)
{
    const double sliding = velocity / sqrt(velocity * velocity + SLIDING_RAD_S * SLIDING_RAD_S);
    return model->tone + reflex - model->gravity * sin(angle) - model->damping * velocity -
           model->friction * sliding;
}

/* `from` and `to` are the delayed velocity at the step's two ends. */
static state advance(const leg_model *model, lag_weights half_step, state now, double step,
                     double freedom, double from, double to)
{
    const double half = step / 2.0, halfway = drive(model, (from + to) / 2.0);
    const double early = now.reflex;
    const double middle = follow(half_step, early, drive(model, from), halfway);
    const double late = follow(half_step, middle, halfway, drive(model, to));
    const double v1 = now.velocity;
    const double a1 = freedom * accelerate(model, now.angle, v1, early);
    const double v2 = v1 + half * a1;
    const double a2 = freedom * accelerate(model, now.angle + half * v1, v2, middle);
    const double v3 = v1 + half * a2;
    const double a3 = freedom * accelerate(model, now.angle + half * v2, v3, middle);
    const double v4 = v1 + step * a3;
    const double a4 = freedom * accelerate(model, now.angle + step * v3, v4, late);
    return (state){now.angle + step * (v1 + 2.0 * (v2 + v3) + v4) / 6.0,
                   v1 + step * (a1 + 2.0 * (a2 + a3) + a4) / 6.0, late};
}

/* Hermite's cubic, at `part` of the way from `before` to `after`. */
static double between(state before, state after, double step, double part)
{
    const double rise = after.angle - before.angle, rest = 1.0 - part;
    const double bend =
        rest * (step * before.velocity - rise) - part * (step * after.velocity - rise);
    return before.angle + part * (rise + rest * bend);
}

int leg_swing(const leg_model *model, const double *times, size_t count, double *angles)
{
    if (!(model->reflex_delay >= MAX_STEP_S && model->reflex_delay <= MAX_DELAY_S))
        return -1;
    /* A whole number of steps to the delay, so that delayed velocities are stored ones. */
    const size_t lag = (size_t)ceil(model->reflex_delay / MAX_STEP_S - 1e-9);
    const double step = model->reflex_delay / (double)lag;
    const lag_weights half_step = weigh_lag(model->reflex_fading, step / 2.0);
    double velocities[HISTORY] = {0.0};
    state before = {model->start, 0.0, 0.0}, after = before;
    size_t done = 0;

    for (size_t i = 0; i < count; i++) {
        if (!(times[i] <= MAX_TIME_S) || (i > 0 && times[i] < times[i - 1]))
            return -1;
        while ((double)done * step < times[i]) {
            const size_t delayed = done + HISTORY - lag;
            const double freedom = mean_freedom(model->letting_go, (double)done * step, step);
            before = after;
            after = advance(model, half_step, before, step, freedom, velocities[delayed % HISTORY],
                            velocities[(delayed + 1) % HISTORY]);
            velocities[++done % HISTORY] = after.velocity;
        }
        angles[i] = done == 0 ? model->start
                              : between(before, after, step, times[i] / step - (double)(done - 1));
    }
    return 0;
}
