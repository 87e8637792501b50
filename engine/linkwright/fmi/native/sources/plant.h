/* A mechanism with one freedom q, which obeys  I(q) q'' + C(q) q'^2 = G(q) + sum of effort * leverage(q).
 *
 * All that depends on q is in tables. An output is a sum of terms, each a column of a table times a signal.
 */
#ifndef LINKWRIGHT_PLANT_H
#define LINKWRIGHT_PLANT_H

#include "table.h"

#define CAUGHT_UP 1e-9   /* of the typical speed: a limited motor that lags its law by less is following it */
#define CATCH_UP 1e4     /* of the pace: how fast such a lag decays in model exchange, which has no event for it */
#define SETTLED 1e-13    /* of the largest pressure that causes friction */
#define PLAIN_ROUNDS 30  /* of the iteration for those pressures, after which it is damped */
#define MOST_ROUNDS 5000 /* enough up to 98% of the friction that locks */
#define PROFILE_ENDED "the motor's profile has ended. Add rows, or set its speed"

/* Columns of `motion`. Those of each element follow; a rate is a derivative by q. */
enum { INERTIA, CENTRIPETAL, GRAVITY, DRIVE_CURVATURE, ELEMENTS };
enum { LEVERAGE, VALUE, RATE, ARGUMENT, PER_ELEMENT };
/* Signals. After the elements' efforts come those times q', and then the magnitudes of the last sums. */
enum { ONE, SPEED, SPEED_SQUARED, ACCELERATION, EFFORTS };
/* The state. The inputs follow, each NaN until it is set. */
enum { PHASE, TIME, ORIGIN, SINCE, Q, V, STRIDE, SATURATED, RAMP_SPEED, RAMP_ACCELERATION, INPUTS };
enum { CONSTANT, OVER_TIME, OVER_MOTION };

typedef struct {
    double effort, limit, stiffness, free, damping;
    double friction, smoothing, pressure; /* friction * pressure * tanh(rate / smoothing) resists the motion */
    size_t contact; /* the first of two sums, the components of the force whose size is that pressure */
    size_t input;   /* 1 + the input that sets its effort or speed, or 0 */
    size_t kind;    /* of its curve */
    Table curve;
    double argument, behind, ahead; /* at the start of a step, and how far the rows to either side are */
} Element;

typedef struct {
    double scale, pace, position, speed; /* how much of q is like a radian; a typical rate in rad/s; the start */
    size_t element_count, input_count, output_count;
    size_t driven;               /* the element whose speed is prescribed, or `element_count` */
    int exact, stepped;          /* whether it has no limit; whether this is co-simulation */
    int rubs;                    /* whether any element has friction */
    const double *starts;        /* [inputs]. A speed is followed by its acceleration */
    const double *floors;        /* [sums - outputs]: the least that each magnitude counts as, for a preload */
    const double *first, *terms; /* [sums + 1]: where each begins in terms[][3], of column, factor and signal */
    Table motion, outputs, law;
    Element *elements;
    double *state, *signals;
    double lag; /* of a limited motor's speed behind its law, as a share of the typical speed */
    const char *failure;
} Plant;

static double motion(const Plant *plant, size_t element, size_t which) {
    return column(&plant->motion, ELEMENTS + element * PER_ELEMENT + which);
}

static double larger(double one, double two) { return one > two ? one : two; }

static double clip(double value, double limit) { return value > limit ? limit : value < -limit ? -limit : value; }

static double input_of(const Plant *plant, const Element *element) {
    return element->input ? plant->state[INPUTS + element->input - 1] : NAN;
}

static int fail(Plant *plant, const char *failure) {
    plant->failure = failure;
    return 0;
}

/* An instant beyond any jump at `time`, which itself belongs to what comes before the jump. */
static double just_after(double time) { return time * (1 + 10 * AT_AN_EDGE) + 1e-300; }

/* The time at which to read tables. A jump at the last event, or at the start of a step, has been passed. */
static double reading_time(const Plant *plant, double time) {
    double after = just_after(plant->state[SINCE]);
    return time < after ? after : time;
}

/* The speed and acceleration that the prescribed motor is to have. */
static int prescribe(Plant *plant, double time, double *speed, double *acceleration) {
    const double *state = plant->state;
    if (!isnan(state[RAMP_SPEED])) {
        *acceleration = state[RAMP_ACCELERATION];
        *speed = state[RAMP_SPEED] + (plant->stepped ? *acceleration * (time - state[SINCE]) : 0);
        return 1;
    }
    if (!locate(&plant->law, reading_time(plant, time))) return fail(plant, PROFILE_ENDED);
    *speed = column(&plant->law, 0);
    *acceleration = column(&plant->law, 1);
    return 1;
}

static double effort_of(Plant *plant, size_t index, double time, double speed) {
    Element *element = plant->elements + index;
    double effort = input_of(plant, element);
    if (isnan(effort)) {
        effort = element->effort;
        if (element->kind) {
            double argument = element->kind == OVER_TIME ? reading_time(plant, time) : motion(plant, index, ARGUMENT);
            effort = locate(&element->curve, argument) ? column(&element->curve, 0) : NAN;
        }
    }
    if (element->stiffness != 0) effort -= element->stiffness * (motion(plant, index, VALUE) - element->free);
    if (element->damping != 0) effort -= element->damping * motion(plant, index, RATE) * speed;
    if (element->friction != 0)
        effort -= element->friction * element->pressure * tanh(motion(plant, index, RATE) * speed / element->smoothing);
    return clip(effort, element->limit);
}

/* Finds the effort with which the prescribed motor follows its law. Returns whether its limit allows that. */
static int follow(Plant *plant, double speed, double acceleration, double force) {
    double *signal = plant->signals, *effort = signal + EFFORTS + plant->driven;
    double limit = plant->elements[plant->driven].limit, ratio = motion(plant, plant->driven, RATE);
    double lag = speed - ratio * signal[SPEED];
    plant->lag = lag / (fabs(speed) + plant->pace * plant->scale * fabs(ratio));
    if (!plant->stepped) acceleration += CATCH_UP * plant->pace * lag;
    signal[ACCELERATION] = (acceleration - column(&plant->motion, DRIVE_CURVATURE) * signal[SPEED_SQUARED]) / ratio;
    *effort = (column(&plant->motion, INERTIA) * signal[ACCELERATION] - force) / motion(plant, plant->driven, LEVERAGE);
    if (plant->state[SATURATED] == 0 && !(fabs(*effort) > limit)) return 1;
    *effort = copysign(limit, plant->state[SATURATED] != 0 ? plant->state[SATURATED] : *effort);
    return 0;
}

/* One sum, from the signals and the place located in `outputs`. The outputs are the first. */
static double sum(const Plant *plant, size_t index) {
    size_t powers = EFFORTS + plant->element_count, magnitudes = powers + plant->element_count;
    const double *term = plant->terms + 3 * (size_t)plant->first[index], *signal = plant->signals;
    double total = 0;
    for (; term < plant->terms + 3 * (size_t)plant->first[index + 1]; term += 3) {
        size_t which = (size_t)term[2];
        double factor = term[1] * column(&plant->outputs, (size_t)term[0]);
        if (which < powers) total += factor * signal[which];
        else if (which < magnitudes) total += factor * signal[which - plant->element_count] * signal[SPEED];
        else
            total += factor * larger(plant->floors[which - magnitudes],
                                     fabs(sum(plant, plant->output_count + which - magnitudes)));
    }
    return total;
}

/* Finds the efforts and the acceleration, for the present pressures. */
static void accelerate(Plant *plant, double time, double speed, double acceleration) {
    double *signal = plant->signals;
    double force = column(&plant->motion, GRAVITY) - column(&plant->motion, CENTRIPETAL) * signal[SPEED_SQUARED];
    for (size_t index = 0; index < plant->element_count; index++) {
        if (index == plant->driven) continue;
        signal[EFFORTS + index] = effort_of(plant, index, time, signal[SPEED]);
        force += signal[EFFORTS + index] * motion(plant, index, LEVERAGE);
    }
    if (plant->driven < plant->element_count) {
        if (follow(plant, speed, acceleration, force)) return;
        force += signal[EFFORTS + plant->driven] * motion(plant, plant->driven, LEVERAGE);
    }
    signal[ACCELERATION] = force / column(&plant->motion, INERTIA);
}

/* Friction changes the joint forces that cause it, so move its pressures toward those. Returns whether they agree. */
static int press(Plant *plant, int round) {
    double change = 0, largest = 0;
    for (Element *element = plant->elements; element < plant->elements + plant->element_count; element++) {
        if (element->friction == 0) continue;
        double x = sum(plant, element->contact), y = sum(plant, element->contact + 1), size = sqrt(x * x + y * y);
        change += fabs(size - element->pressure), largest = larger(size, largest);
        element->pressure += (size - element->pressure) * (round < PLAIN_ROUNDS ? 1 : 0.25);
    }
    return change <= SETTLED * largest && isfinite(largest);
}

/* Fills the signals at one state, with `time` counted from the start. Returns whether it could. */
static int evaluate(Plant *plant, double time, double q, double v) {
    double *signal = plant->signals, speed = 0, acceleration = 0;
    if (!locate(&plant->motion, q) || (plant->rubs && !locate(&plant->outputs, q)))
        return fail(plant, "a limit position, or the end of the FMU's range. Keep the motion within that range");
    if (plant->driven < plant->element_count && !prescribe(plant, time, &speed, &acceleration)) return 0;
    signal[SPEED] = plant->exact ? speed / motion(plant, plant->driven, RATE) : v;
    signal[SPEED_SQUARED] = signal[SPEED] * signal[SPEED];
    for (size_t index = 0; plant->rubs && index < plant->element_count; index++) plant->elements[index].pressure = 0;
    for (int round = 0; accelerate(plant, time, speed, acceleration), plant->rubs && !press(plant, round); round++)
        if (round == MOST_ROUNDS) return fail(plant, "friction locks the mechanism, or its joint force has no value");
    return isfinite(signal[ACCELERATION]) || fail(plant, "the motion diverges, or has no mass to decide it");
}

/* The time from `time` to the next row of a table over time, at which a law or a load may jump. */
static double to_break(Plant *plant, double time) {
    double least = HUGE_VAL, after = just_after(time);
    for (size_t index = 0; index < plant->element_count; index++) {
        Element *element = plant->elements + index;
        Table *table = index == plant->driven ? &plant->law : element->kind == OVER_TIME ? &element->curve : NULL;
        if (table && isnan(input_of(plant, element)) && locate(table, after)) least = fmin(least, to_edge(table, 1));
    }
    return least + (after - time);
}

#endif
