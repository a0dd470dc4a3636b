/* The swinging leg, against closed forms. */
#include "check.h"
#include "evoka_leg.h"

static const leg_model FREE = {.gravity = 36, .reflex_delay = 0.05};

static void a_small_swing_is_a_damped_cosine(size_t count)
{
    leg_model model = FREE;
    model.start = 1e-3, model.damping = 1;
    double *times = noise(count), *angles = noise(count);
    for (size_t i = 0; i < count; i++)
        times[i] = 0.0137 * (double)i;
    CHECK(leg_swings(&model, 1, times, count, angles) == 0);
    const double rate = sqrt(model.gravity - 0.25);
    for (size_t i = 0; i < count; i++) {
        const double t = times[i], wave = cos(rate * t) + 0.5 / rate * sin(rate * t);
        CHECK_NEAR(angles[i] / model.start, exp(-t / 2) * wave, 1e-6);
    }
    free(times), free(angles);
}

/* The period follows from the arithmetic-geometric mean. */
static void a_large_swing_has_the_exact_period(void)
{
    leg_model model = FREE;
    model.start = 1.4;
    double a = 1, b = cos(model.start / 2), angles[3];
    for (int i = 0; i < 8; i++) {
        const double mean = (a + b) / 2;
        b = sqrt(a * b), a = mean;
    }
    const double period = 2 * PI / sqrt(model.gravity) / a;
    const double times[] = {-1, 2.25 * period, 3 * period};
    CHECK(leg_swings(&model, 1, times, 3, angles) == 0);
    CHECK(angles[0] == model.start);
    CHECK_NEAR(angles[1], 0, 1e-5);
    CHECK_NEAR(angles[2], model.start, 1e-5);
}

/* A steady pull gives -t^2 / 2, and after the delay the reflex adds gain x (t - delay)^3 / 6. */
static void the_reflex_comes_after_its_delay(double delay)
{
    const leg_model model = {.tone = -1, .reflex_gain = 3, .reflex_delay = delay};
    const double times[] = {delay, 2 * delay};
    double angles[2];
    CHECK(leg_swings(&model, 1, times, 2, angles) == 0);
    CHECK_NEAR(angles[0], -delay * delay / 2, 1e-12);
    CHECK_NEAR(angles[1], -2 * delay * delay + 3 * pow(delay, 3) / 6, 1e-12);
}

static void legs_side_by_side_swing_as_each_does_alone(size_t leg_count)
{
    enum { TIMES = 9 };
    leg_model *models = zeros(leg_count, sizeof *models);
    double *times = noise(leg_count * TIMES), *angles = noise(leg_count * TIMES), alone[TIMES];
    for (size_t m = 0; m < leg_count; m++) {
        models[m] = (leg_model){uniform(0, 1.5), uniform(0, 0.5), uniform(20, 80), uniform(0, 2),
                                uniform(0, 1),   uniform(-5, 5),  uniform(0, 9),   uniform(0, 2),
                                uniform(0, 0.3), 0.05};
        for (size_t i = 0; i < TIMES; i++)
            times[m * TIMES + i] = 0.3 * (double)i - uniform(0, 0.3);
    }
    CHECK(leg_swings(models, leg_count, times, TIMES, angles) == 0);
    for (size_t m = 0; m < leg_count; m++) {
        CHECK(leg_swings(models + m, 1, times + m * TIMES, TIMES, alone) == 0);
        for (size_t i = 0; i < TIMES; i++)
            CHECK_NEAR(angles[m * TIMES + i], alone[i], 1e-12);
    }
    free(models), free(times), free(angles);
}

int main(void)
{
    legs_side_by_side_swing_as_each_does_alone(0);
    legs_side_by_side_swing_as_each_does_alone(11);
    legs_side_by_side_swing_as_each_does_alone(27);
    const size_t counts[] = {0, 1, 301};
    for (size_t c = 0; c < COUNT(counts); c++)
        a_small_swing_is_a_damped_cosine(counts[c]);
    a_large_swing_has_the_exact_period();
    the_reflex_comes_after_its_delay(0.005);
    the_reflex_comes_after_its_delay(0.25);

    double angles[2];
    CHECK(leg_swings(&FREE, 1, (double[]){2, 1}, 2, angles) == -1);
    CHECK(leg_swings(&FREE, 1, (double[]){NAN}, 1, angles) == -1);
    CHECK(leg_swings(&(leg_model){.reflex_delay = 0.3}, 1, (double[]){1}, 1, angles) == -1);
    return EXIT_SUCCESS;
}
