/* A host with no Python, for -DFMI=2 or 3:  host check|time RESOURCES TOKEN TORQUE ANGLE FORCE_X
 *
 * The last three are value references. `check` prints the angle after a second; `time` the seconds that a step takes.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EXPECT(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define REFUSED(call) (messages = 0, EXPECT((call) == 3 && messages == 1))
#define STEP 1e-3

static int messages;
static const char *token;
static unsigned torque, angle, force[2];

#if FMI == 2
#include "fmi2Functions.h"
#define CALL(name) fmi2##name
#define STATE(verb) fmi2##verb##FMUstate
#define SIZE fmi2SerializedFMUstateSize
#define DESERIALIZE fmi2DeSerializeFMUstate
typedef fmi2Byte Byte;

static void say(void *environment, const char *name, fmi2Status status, const char *category, const char *message,
                ...) {
    messages += strlen(message) > 0;
}
static void *make(const char *resources) {
    const fmi2CallbackFunctions callbacks = {say, calloc, free, NULL, NULL};
    return fmi2Instantiate("plant", fmi2CoSimulation, token, resources, &callbacks, 0, 0);
}
static int start(void *c) { return fmi2EnterInitializationMode(c) | fmi2ExitInitializationMode(c); }
static int set(void *c, unsigned reference, double value) { return fmi2SetReal(c, &reference, 1, &value); }
static int get(void *c, const unsigned *references, size_t n, double *values) {
    return fmi2GetReal(c, references, n, values);
}
static int step(void *c, double time, double span) { return fmi2DoStep(c, time, span, 1); }
#else
#include "fmi3Functions.h"
#define CALL(name) fmi3##name
#define STATE(verb) fmi3##verb##FMUState
#define SIZE fmi3SerializedFMUStateSize
#define DESERIALIZE fmi3DeserializeFMUState
typedef fmi3Byte Byte;

static void say(void *environment, fmi3Status status, const char *category, const char *message) {
    messages += strlen(message) > 0;
}
static void *make(const char *resources) {
    return fmi3InstantiateCoSimulation("plant", token, resources, 0, 0, 0, 0, NULL, 0, NULL, say, NULL);
}
static int start(void *c) { return fmi3EnterInitializationMode(c, 0, 0, 0, 0, 0) | fmi3ExitInitializationMode(c); }
static int set(void *c, unsigned reference, double value) { return fmi3SetFloat64(c, &reference, 1, &value, 1); }
static int get(void *c, const unsigned *references, size_t n, double *values) {
    return fmi3GetFloat64(c, references, n, values, n);
}
static int step(void *c, double time, double span) {
    fmi3Boolean event, terminate, early;
    return fmi3DoStep(c, time, span, 1, &event, &terminate, &early, &time);
}
#endif

static double read_angle(void *c) {
    double value;
    EXPECT(get(c, &angle, 1, &value) == 0);
    return value;
}

static void run(void *c, int first, int last) {
    for (int index = first; index < last; index++) EXPECT(step(c, index * STEP, STEP) == 0);
}

static void bad_input_changes_nothing(void *c, double now) {
    double value;
    unsigned unknown = 1000000;
    REFUSED(set(c, torque, NAN));
    REFUSED(set(c, torque, INFINITY));
    REFUSED(set(c, angle, 1));
    REFUSED(set(c, unknown, 1));
    REFUSED(get(c, &unknown, 1, &value));
    REFUSED(get(c, NULL, 1, &value));
    REFUSED(step(c, now, -STEP));
    REFUSED(step(c, now, NAN));
    REFUSED(step(c, NAN, STEP));
    REFUSED(step(c, now + 1, STEP));
    REFUSED(CALL(SetTime)(c, now));
    REFUSED(CALL(ExitInitializationMode)(c));
    REFUSED(STATE(Set)(c, NULL));
    EXPECT(step(NULL, now, STEP) == 3);
}

static void damaged_states_are_refused(void *c, const Byte *bytes, size_t size) {
    void *state = NULL;
    for (size_t place = 0; place < size; place++) {
        Byte *copy = memcpy(malloc(size), bytes, size), *cut = memcpy(malloc(place + 1), bytes, place);
        copy[place] ^= 1 << place % 7;
        REFUSED(DESERIALIZE(c, copy, size, &state));
        REFUSED(DESERIALIZE(c, cut, place, &state));
        free(copy), free(cut);
    }
    EXPECT(state == NULL);
}

static void check(const char *resources) {
    void *one = make(resources), *two = make(resources), *state = NULL, *copy = NULL;
    size_t size;
    EXPECT(one && two && !make("nowhere") && !make(NULL));
    REFUSED(step(one, 0, STEP));
    EXPECT(!start(one) && !start(two) && !set(two, torque, -1));
    for (int index = 0; index < 500; index++) run(one, index, index + 1), run(two, index, index + 1);
    EXPECT(read_angle(one) > 1 && read_angle(two) < 0);

    EXPECT(!STATE(Get)(one, &state) && !STATE(Get)(one, &state) && !SIZE(one, state, &size));
    Byte *bytes = malloc(size);
    REFUSED(STATE(Serialize)(one, state, bytes, size - 1));
    EXPECT(!STATE(Serialize)(one, state, bytes, size));
    damaged_states_are_refused(one, bytes, size);
    bad_input_changes_nothing(one, 0.5);
    run(one, 500, 1000);
    double end = read_angle(one);

    EXPECT(!DESERIALIZE(two, bytes, size, &copy) && !STATE(Set)(two, copy));
    run(two, 500, 1000);
    EXPECT(read_angle(two) == end);
    messages = 0;
    EXPECT(!set(one, torque, 1e300) && step(one, 1, STEP) == 2 && messages == 1 && read_angle(one) == end);
    EXPECT(!CALL(Terminate)(one) && !CALL(Reset)(one) && !start(one));
    run(one, 0, 1000);
    EXPECT(read_angle(one) == end);

    EXPECT(!STATE(Free)(one, &state) && !STATE(Free)(two, &copy) && !state);
    free(bytes), CALL(FreeInstance)(one), CALL(FreeInstance)(two);
    printf("%.17g\n", end);
}

/* The least of many one-second runs, in each step of which the torque is new and a pin's force is read. */
static void measure(const char *resources) {
    void *c = make(resources);
    double least = INFINITY, torques[1000], mean, pin[2];
    EXPECT(c && !get(c, &torque, 1, &mean));
    for (int index = 0; index < 1000; index++) torques[index] = mean * (1 + 0.2 * sin(0.05 * index));
    for (int round = 0; round < 20; round++) {
        clock_t began = clock();
        for (int second = 0; second < 20; second++) {
            EXPECT(!CALL(Reset)(c) && !start(c));
            for (int index = 0; index < 1000; index++)
                EXPECT(!set(c, torque, torques[index]) && !step(c, index * STEP, STEP) && !get(c, force, 2, pin));
        }
        least = fmin(least, (double)(clock() - began) / CLOCKS_PER_SEC / 20000);
    }
    CALL(FreeInstance)(c);
    printf("%.3g\n", least);
}

int main(int count, char **arguments) {
    EXPECT(count == 7);
    token = arguments[3], torque = atoi(arguments[4]), angle = atoi(arguments[5]);
    force[0] = atoi(arguments[6]), force[1] = force[0] + 1;
    (strcmp(arguments[1], "time") ? check : measure)(arguments[2]);
    return 0;
}
