/* A proportional speed controller as an FMU of FMI 3, or of FMI 2 with -DFMI2. It reads rpm and gives N.mm. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { SPEED, TORQUE, GAIN, TARGET, FAILS_AT, COUNT };
typedef struct { double values[COUNT]; void *log; } Instance;

static void *create(void *log) {
    Instance *instance = calloc(1, sizeof(Instance));
    instance->values[GAIN] = 1, instance->values[FAILS_AT] = 1e9, instance->log = log;
    return instance;
}

static int get(Instance *instance, unsigned *references, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) values[i] = instance->values[references[i]];
    return 0;
}

static int set(Instance *instance, unsigned *references, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) instance->values[references[i]] = values[i];
    return 0;
}

static int fail(Instance *instance, const char *message) {
#ifdef FMI2
    ((void (*)(void *, const char *, int, const char *, const char *, ...))instance->log)(0, "", 3, "", message);
#else
    ((void (*)(void *, int, const char *, const char *))instance->log)(0, 3, "", message);
#endif
    return 3;
}

static int step(Instance *instance, double time) {
    double *values = instance->values;
    values[TORQUE] = 1000 * values[GAIN] * (values[TARGET] - values[SPEED]) * M_PI / 30;
    return time > values[FAILS_AT] ? fail(instance, "the winding is too hot") : 0;
}

static int start(Instance *instance) { return instance->values[GAIN] == 0 ? fail(instance, "a gain is needed") : 0; }

static int terminate(void) { return fputs("terminated\n", stderr) < 0; }

#ifdef FMI2
int fmi2Terminate(Instance *i) { return terminate(); }
void *fmi2Instantiate(char *name, int kind, char *guid, char *folder, void **callbacks) { return create(callbacks[0]); }
int fmi2ExitInitializationMode(Instance *i) { return start(i); }
int fmi2GetReal(Instance *i, unsigned *references, size_t n, double *values) { return get(i, references, n, values); }
int fmi2SetReal(Instance *i, unsigned *references, size_t n, double *values) { return set(i, references, n, values); }
int fmi2DoStep(Instance *i, double time) { return step(i, time); }
void fmi2FreeInstance(Instance *i) { free(i); }
#else
void *fmi3InstantiateCoSimulation(char *name, char *token, char *folder, bool visible, bool logging, bool events,
                                  bool early, void *wanted, size_t count, void *environment, void *log) {
    return create(log);
}
int fmi3Terminate(Instance *i) { return terminate(); }
int fmi3ExitInitializationMode(Instance *i) { return start(i); }
int fmi3GetFloat64(Instance *i, unsigned *references, size_t n, double *values) { return get(i, references, n, values); }
int fmi3SetFloat64(Instance *i, unsigned *references, size_t n, double *values) { return set(i, references, n, values); }
int fmi3DoStep(Instance *i, double time) { return step(i, time); }
void fmi3FreeInstance(Instance *i) { free(i); }
#endif
