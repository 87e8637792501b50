/* Steps through time, by Dormand and Prince's Runge-Kutta pair of orders 5 and 4. */
#ifndef LINKWRIGHT_STEP_H
#define LINKWRIGHT_STEP_H

#include "plant.h"

#define TOLERANCE 1e-10     /* of one step: of a radian, and of the speed */
#define MOST_TRAVEL 0.125   /* radians in one step, since the error estimate cannot see what a step passes over whole */
#define PAST_A_ROW 1e-7     /* radians by which a step may pass a row of a table over the motion */
#define AT_A_LIMIT 1e-9     /* radians: if no step this short has a value, none has */
#define SHORTEST 1e-15      /* radians: a shorter step is lost in rounding */
#define MOST_STEPS 20000000 /* in one call: some seconds of work */

enum { STAGES = 7 };
static const double NODES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[STAGES][STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERRORS[STAGES] = {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40};

/* After `evaluate`: notes each table's argument, if that is part of the motion, and the rows to either side of it. */
static void note_rows(Plant *plant) {
    for (size_t index = 0; index < plant->element_count; index++) {
        Element *element = plant->elements + index;
        element->behind = element->ahead = HUGE_VAL;
        if (element->kind != OVER_MOTION || !isnan(input_of(plant, element))) continue;
        element->argument = motion(plant, index, ARGUMENT);
        element->behind = to_edge(&element->curve, 0), element->ahead = to_edge(&element->curve, 1);
    }
}

/* After `attempt`: the share of the step up to its first row, or to where a limited motor caught up from `lag`. */
static double share_before_event(const Plant *plant, double lag) {
    double share = plant->state[SATURATED] * plant->lag < -CAUGHT_UP ? lag / (lag - plant->lag) : 1;
    for (size_t index = 0; index < plant->element_count; index++) {
        const Element *element = plant->elements + index;
        if (element->kind != OVER_MOTION) continue;
        double travel = motion(plant, index, ARGUMENT) - element->argument, slack = PAST_A_ROW * element->curve.unit;
        double room = travel > 0 ? element->ahead : element->behind;
        if (fabs(travel) > room + slack) share = fmin(share, (room + slack / 2) / fabs(travel));
    }
    return share;
}

/* Tries a step of h from the state, which has the rates `first`, and leaves the signals at its end, `last`.
 * Returns its error as a share of what is allowed, or NaN if a stage has no value. */
static double attempt(Plant *plant, double time, double h, const double first[2], double last[2]) {
    const double *state = plant->state;
    double speeds[STAGES] = {first[0]}, accelerations[STAGES] = {first[1]};
    double q_error = ERRORS[0] * first[0], v_error = ERRORS[0] * first[1], travel;
    for (int stage = 1; stage < STAGES; stage++) {
        double q = 0, v = 0;
        for (int k = 0; k < stage; k++) q += WEIGHTS[stage][k] * speeds[k], v += WEIGHTS[stage][k] * accelerations[k];
        last[0] = state[Q] + h * q;
        if (!evaluate(plant, time + NODES[stage] * h, last[0], state[V] + h * v)) return NAN;
        last[1] = speeds[stage] = plant->signals[SPEED], accelerations[stage] = plant->signals[ACCELERATION];
        q_error += ERRORS[stage] * speeds[stage], v_error += ERRORS[stage] * accelerations[stage];
    }
    v_error = fabs(v_error) / (fabs(last[1]) + plant->pace * plant->scale);
    travel = (last[0] - state[Q]) / (MOST_TRAVEL * plant->scale);
    return larger(h / TOLERANCE * larger(fabs(q_error) / plant->scale, v_error), travel * travel * travel * travel);
}

/* Evaluates at the state. A limited motor stays at its limit until it has caught up with its law. */
static int take_stock(Plant *plant, double time) {
    double *state = plant->state, saturated = state[SATURATED];
    if (!evaluate(plant, time, state[Q], state[V])) return 0;
    if (plant->exact || plant->driven == plant->element_count) return 1;
    state[SATURATED] = fabs(plant->lag) > CAUGHT_UP ? copysign(1, plant->lag) : 0;
    return state[SATURATED] == saturated || evaluate(plant, time, state[Q], state[V]);
}

/* A limited motor that followed its law through a step ends it at the law's speed, so that errors do not add up. */
static void remove_lag(Plant *plant, double time) {
    double speed, acceleration;
    if (plant->exact || plant->driven == plant->element_count || fabs(plant->lag) > 10 * CAUGHT_UP) return;
    if (fabs(plant->signals[EFFORTS + plant->driven]) < plant->elements[plant->driven].limit &&
        prescribe(plant, time, &speed, &acceleration))
        plant->state[V] = speed / motion(plant, plant->driven, RATE);
}

/* Takes one step of at most `most`. Returns its length, or 0 if there is none. */
static double step(Plant *plant, double time, double most) {
    double *state = plant->state, first[2] = {plant->signals[SPEED], plant->signals[ACCELERATION]}, last[2];
    double lag = plant->lag, rate = fabs(first[0]) / plant->scale + plant->pace;
    note_rows(plant);
    for (;;) {
        double h = state[STRIDE] < most ? state[STRIDE] : most, error = attempt(plant, time, h, first, last);
        double share = isnan(error) ? 1 : share_before_event(plant, lag);
        if (share < 1 && h * rate >= SHORTEST) {
            most = h * larger(share, error > 1 ? 0.2 : 0);
            continue;
        }
        if (isnan(error)) state[STRIDE] = h / 4;
        else if (error > 1 || h == state[STRIDE]) state[STRIDE] = h * larger(0.2, 0.85 / sqrt(sqrt(error + 1e-3)));
        if (error <= 1) {
            state[Q] = last[0], state[V] = last[1];
            remove_lag(plant, time + h);
            return h;
        }
        if (isnan(error) && h * rate < AT_A_LIMIT) return 0;
        if (h * rate < SHORTEST) return fail(plant, "the motion diverges, or has no smooth way on");
    }
}

/* Advances from the state's time by `span`. Returns whether it could. */
static int advance(Plant *plant, double span) {
    double *state = plant->state, start = state[TIME], done = 0;
    for (long count = 0; count < MOST_STEPS; count++) {
        double time = start + done, left = span - done, most, h;
        state[RAMP_SPEED] += state[RAMP_ACCELERATION] * (time - state[SINCE]);
        state[SINCE] = time;
        if (!take_stock(plant, time)) return 0;
        most = to_break(plant, time);
        if (most > left - AT_AN_EDGE * (time + left)) most = left;
        if ((h = step(plant, time, most)) == 0) return 0;
        if (h == left) return state[TIME] = start + span, 1;
        done += h;
    }
    return fail(plant, "the step needs too much work. Shorten it, or soften the stiffest spring or damper");
}

#endif
