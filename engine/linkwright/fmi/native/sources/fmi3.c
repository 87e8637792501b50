/* FMI 3.0, co-simulation and model exchange. To link it statically, define FMI3_FUNCTION_PREFIX. */
#include "fmi3Functions.h"
#include "instance.h"

#define S(call) ((fmi3Status)(call))
typedef fmi3Instance C;
typedef const fmi3ValueReference *Refs;
typedef fmi3Boolean Flag;

static void report(const Instance *instance, int status, const char *message) {
    const char *category = status == DISCARD ? "logStatusDiscard" : "logStatusError";
    ((fmi3LogMessageCallback)instance->logger)(instance->environment, S(status), category, message);
}

const char *fmi3GetVersion(void) { return fmi3Version; }

C fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, Flag visible, Flag logging,
                               fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger) {
    (void)visible, (void)logging;
    return create(name, token, resources, 0, (Callback)logger, environment);
}

C fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, Flag visible, Flag logging,
                              Flag events, Flag early, Refs refs, size_t n, fmi3InstanceEnvironment environment,
                              fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    (void)visible, (void)logging, (void)events, (void)early, (void)refs, (void)n, (void)update;
    return create(name, token, resources, 1, (Callback)logger, environment);
}

fmi3Status fmi3EnterInitializationMode(C c, Flag has_tolerance, double tolerance, double start, Flag stops,
                                       double stop) {
    (void)has_tolerance, (void)tolerance, (void)stops, (void)stop;
    return S(set_origin(c, start) == OK ? enter(c, INSTANTIATED, INITIALIZING) : FAILED);
}

void fmi3FreeInstance(C c) { destroy(c); }
fmi3Status fmi3SetDebugLogging(C c, Flag on, size_t n, const fmi3String kinds[]) {
    return S(unsupported(c, 0, on, n, kinds));
}
fmi3Status fmi3ExitInitializationMode(C c) { return S(enter(c, INITIALIZING, RUNNING)); }
fmi3Status fmi3Terminate(C c) { return S(enter(c, RUNNING, TERMINATED)); }
fmi3Status fmi3Reset(C c) { return S(reset(c)); }
fmi3Status fmi3GetFloat64(C c, Refs refs, size_t n, double x[], size_t m) {
    return S(get(c, refs, n, n == m ? x : NULL));
}
fmi3Status fmi3SetFloat64(C c, Refs refs, size_t n, const double x[], size_t m) {
    return S(set(c, refs, n, n == m ? x : NULL));
}

fmi3Status fmi3GetFMUState(C c, fmi3FMUState *state) { return S(get_state(c, state)); }
fmi3Status fmi3SetFMUState(C c, fmi3FMUState state) { return S(set_state(c, state)); }
fmi3Status fmi3FreeFMUState(C c, fmi3FMUState *state) { return S(free_state(c, state)); }
fmi3Status fmi3SerializedFMUStateSize(C c, fmi3FMUState state, size_t *n) {
    return (void)state, S(serialized_size(c, n));
}
fmi3Status fmi3SerializeFMUState(C c, fmi3FMUState state, fmi3Byte bytes[], size_t n) {
    return S(serialize(c, state, bytes, n));
}
fmi3Status fmi3DeserializeFMUState(C c, const fmi3Byte bytes[], size_t n, fmi3FMUState *state) {
    return S(deserialize(c, bytes, n, state));
}

/* Model exchange */

fmi3Status fmi3EnterEventMode(C c) { return allowed_in(c, 0, RUNNING, 1) ? fmi3OK : fmi3Error; }
fmi3Status fmi3EnterContinuousTimeMode(C c) { return fmi3EnterEventMode(c); }
fmi3Status fmi3SetTime(C c, double time) { return S(set_time(c, time)); }
fmi3Status fmi3SetContinuousStates(C c, const double x[], size_t n) {
    return S(fits_states(c, x, n) ? set(c, STATES, n, x) : FAILED);
}
fmi3Status fmi3GetContinuousStates(C c, double x[], size_t n) {
    return S(fits_states(c, x, n) ? get(c, STATES, n, x) : FAILED);
}
fmi3Status fmi3GetContinuousStateDerivatives(C c, double x[], size_t n) {
    return S(fits_states(c, x, n) ? get(c, RATES, n, x) : FAILED);
}
fmi3Status fmi3GetNominalsOfContinuousStates(C c, double x[], size_t n) { return S(get_nominals(c, x, n)); }
fmi3Status fmi3GetEventIndicators(C c, double x[], size_t n) { return S(unsupported(c, n, x)); }
fmi3Status fmi3GetNumberOfEventIndicators(C c, size_t *n) {
    return allowed(c, ANY, n != NULL) ? (*n = 0, fmi3OK) : fmi3Error;
}
fmi3Status fmi3GetNumberOfContinuousStates(C c, size_t *n) {
    return allowed(c, ANY, n != NULL) ? (*n = state_count(c), fmi3OK) : fmi3Error;
}

fmi3Status fmi3UpdateDiscreteStates(C c, Flag *again, Flag *terminate, Flag *nominals, Flag *states, Flag *timed,
                                    double *time) {
    if (!allowed_in(c, 0, RUNNING, again && terminate && nominals && states && timed && time)) return fmi3Error;
    *again = *terminate = *nominals = *states = fmi3False;
    *time = pass_event(c);
    return *timed = *time < HUGE_VAL, fmi3OK;
}

fmi3Status fmi3CompletedIntegratorStep(C c, Flag final, Flag *event, Flag *terminate) {
    if (!allowed_in(c, 0, RUNNING, event && terminate)) return fmi3Error;
    return (void) final, *event = fmi3False, *terminate = has_ended(c), fmi3OK;
}

/* Co-simulation */

fmi3Status fmi3DoStep(C c, double time, double step, Flag final, Flag *event, Flag *terminate, Flag *early,
                      double *reached) {
    const uint32_t now = REF_TIME;
    if (!allowed(c, ANY, event && terminate && early && reached)) return fmi3Error;
    int status = do_step(c, time, step);
    (void) final, *event = *early = fmi3False, *terminate = status == DISCARD;
    return get(c, &now, 1, reached), S(status);
}

/* What this FMU does not have */

#define NO(name, parameters, ...) \
    fmi3Status name parameters { return S(unsupported(c, __VA_ARGS__)); }
#define NO_VALUES(type)                                                              \
    NO(fmi3Get##type, (C c, Refs r, size_t n, fmi3##type x[], size_t m), n, r, x, m) \
    NO(fmi3Set##type, (C c, Refs r, size_t n, const fmi3##type x[], size_t m), n, r, x, m)
NO_VALUES(Float32)
NO_VALUES(Int8)
NO_VALUES(UInt8)
NO_VALUES(Int16)
NO_VALUES(UInt16)
NO_VALUES(Int32)
NO_VALUES(UInt32)
NO_VALUES(Int64)
NO_VALUES(UInt64)
NO_VALUES(Boolean)
NO_VALUES(String)
NO(fmi3GetBinary, (C c, Refs r, size_t n, size_t sizes[], fmi3Binary x[], size_t m), n, r, sizes, x, m)
NO(fmi3SetBinary, (C c, Refs r, size_t n, const size_t sizes[], const fmi3Binary x[], size_t m), n, r, sizes, x, m)
NO(fmi3GetClock, (C c, Refs r, size_t n, fmi3Clock x[]), n, r, x)
NO(fmi3SetClock, (C c, Refs r, size_t n, const fmi3Clock x[]), n, r, x)
NO(fmi3GetIntervalDecimal, (C c, Refs r, size_t n, double x[], fmi3IntervalQualifier q[]), n, r, x, q)
NO(fmi3GetIntervalFraction, (C c, Refs r, size_t n, fmi3UInt64 x[], fmi3UInt64 y[], fmi3IntervalQualifier q[]), n, r, x,
   y, q)
NO(fmi3GetShiftDecimal, (C c, Refs r, size_t n, double x[]), n, r, x)
NO(fmi3GetShiftFraction, (C c, Refs r, size_t n, fmi3UInt64 x[], fmi3UInt64 y[]), n, r, x, y)
NO(fmi3SetIntervalDecimal, (C c, Refs r, size_t n, const double x[]), n, r, x)
NO(fmi3SetIntervalFraction, (C c, Refs r, size_t n, const fmi3UInt64 x[], const fmi3UInt64 y[]), n, r, x, y)
NO(fmi3SetShiftDecimal, (C c, Refs r, size_t n, const double x[]), n, r, x)
NO(fmi3SetShiftFraction, (C c, Refs r, size_t n, const fmi3UInt64 x[], const fmi3UInt64 y[]), n, r, x, y)
NO(fmi3GetOutputDerivatives, (C c, Refs r, size_t n, const fmi3Int32 orders[], double x[], size_t m), n, r, orders, x,
   m)
NO(fmi3GetNumberOfVariableDependencies, (C c, fmi3ValueReference r, size_t *n), 1, r, n)
NO(fmi3GetVariableDependencies,
   (C c, fmi3ValueReference r, size_t i[], fmi3ValueReference s[], size_t j[], fmi3DependencyKind k[], size_t n), 1, r,
   i, s, j, k, n)
NO(fmi3GetDirectionalDerivative,
   (C c, Refs r, size_t n, Refs s, size_t m, const double x[], size_t i, double y[], size_t j), 1, r, n, s, m, x, i, y,
   j)
NO(fmi3GetAdjointDerivative,
   (C c, Refs r, size_t n, Refs s, size_t m, const double x[], size_t i, double y[], size_t j), 1, r, n, s, m, x, i, y,
   j)
NO(fmi3EnterConfigurationMode, (C c), 1)
NO(fmi3ExitConfigurationMode, (C c), 1)
NO(fmi3EvaluateDiscreteStates, (C c), 1)
NO(fmi3EnterStepMode, (C c), 1)
NO(fmi3ActivateModelPartition, (C c, fmi3ValueReference clock, double time), 1, clock, time)

C fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources, Flag visible, Flag logging,
                                    fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
                                    fmi3UnlockPreemptionCallback unlock) {
    return unsupported(NULL, 1, name, token, resources, visible, logging, environment, logger, update, lock, unlock),
           NULL;
}
