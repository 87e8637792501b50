/* FMI 2.0, co-simulation and model exchange. To link it statically, define FMI2_FUNCTION_PREFIX. */
#include "fmi2Functions.h"
#include "instance.h"

#define S(call) ((fmi2Status)(call))
typedef fmi2Component C;
typedef const fmi2ValueReference *Refs;

static void report(const Instance *instance, int status, const char *message) {
    const char *category = status == DISCARD ? "logStatusDiscard" : "logStatusError";
    char text[800], *next = text;
    for (; *message; message++) { /* the logger reads both as marks of its format */
        if (*message == '%' || *message == '#') *next++ = *message;
        *next++ = *message;
    }
    *next = 0;
    ((fmi2CallbackLogger)instance->logger)(instance->environment, instance->name, S(status), category, text);
}

static int hex_digit(char c) {
    return c >= '0' && c <= '9' ? c - '0' : (c | 32) >= 'a' && (c | 32) <= 'f' ? (c | 32) - 'a' + 10 : -1;
}

/* The path that a file URI names, in new memory. Hosts write file:/a, file:///a, file://C:/a and file://server/a. */
static char *path_of(const char *uri) {
    char *path = uri ? malloc(strlen(uri) + 1) : NULL, *next = path;
    if (!path) return NULL;
    if (!strncmp(uri, "file:", 5)) uri += 5;
    if (!strncmp(uri, "//localhost/", 12)) uri += 11;
    if (!strncmp(uri, "//", 2) && uri[2] && (uri[2] == '/' || uri[3] == ':')) uri += 2;
#ifdef _WIN32
    if (uri[0] == '/' && uri[1] && (uri[2] == ':' || uri[2] == '%')) uri++;
#endif
    while (*uri) {
        int escaped = *uri == '%' && hex_digit(uri[1]) >= 0 && hex_digit(uri[2]) >= 0;
        *next++ = escaped ? (char)(16 * hex_digit(uri[1]) + hex_digit(uri[2])) : *uri;
        uri += escaped ? 3 : 1;
    }
    return *next = 0, path;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

C fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                  const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging) {
    char *folder = path_of(resources);
    Callback logger = host ? (Callback)host->logger : NULL;
    C instance = create(name, guid, folder, type == fmi2CoSimulation, logger, host ? host->componentEnvironment : NULL);
    (void)visible, (void)logging;
    return free(folder), instance;
}

fmi2Status fmi2SetupExperiment(C c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start, fmi2Boolean stops,
                               fmi2Real stop) {
    (void)has_tolerance, (void)tolerance, (void)stops, (void)stop;
    return S(set_origin(c, start));
}

void fmi2FreeInstance(C c) { destroy(c); }
fmi2Status fmi2SetDebugLogging(C c, fmi2Boolean on, size_t n, const fmi2String kinds[]) {
    return S(unsupported(c, 0, on, n, kinds));
}
fmi2Status fmi2EnterInitializationMode(C c) { return S(enter(c, INSTANTIATED, INITIALIZING)); }
fmi2Status fmi2ExitInitializationMode(C c) { return S(enter(c, INITIALIZING, RUNNING)); }
fmi2Status fmi2Terminate(C c) { return S(enter(c, RUNNING, TERMINATED)); }
fmi2Status fmi2Reset(C c) { return S(reset(c)); }
fmi2Status fmi2GetReal(C c, Refs refs, size_t n, fmi2Real values[]) { return S(get(c, refs, n, values)); }
fmi2Status fmi2SetReal(C c, Refs refs, size_t n, const fmi2Real values[]) { return S(set(c, refs, n, values)); }

fmi2Status fmi2GetFMUstate(C c, fmi2FMUstate *state) { return S(get_state(c, state)); }
fmi2Status fmi2SetFMUstate(C c, fmi2FMUstate state) { return S(set_state(c, state)); }
fmi2Status fmi2FreeFMUstate(C c, fmi2FMUstate *state) { return S(free_state(c, state)); }
fmi2Status fmi2SerializedFMUstateSize(C c, fmi2FMUstate state, size_t *n) {
    return (void)state, S(serialized_size(c, n));
}
fmi2Status fmi2SerializeFMUstate(C c, fmi2FMUstate state, fmi2Byte bytes[], size_t n) {
    return S(serialize(c, state, bytes, n));
}
fmi2Status fmi2DeSerializeFMUstate(C c, const fmi2Byte bytes[], size_t n, fmi2FMUstate *state) {
    return S(deserialize(c, bytes, n, state));
}

/* Model exchange */

fmi2Status fmi2EnterEventMode(C c) { return allowed_in(c, 0, RUNNING, 1) ? fmi2OK : fmi2Error; }
fmi2Status fmi2EnterContinuousTimeMode(C c) { return fmi2EnterEventMode(c); }
fmi2Status fmi2SetTime(C c, fmi2Real time) { return S(set_time(c, time)); }
fmi2Status fmi2SetContinuousStates(C c, const fmi2Real x[], size_t n) {
    return S(fits_states(c, x, n) ? set(c, STATES, n, x) : FAILED);
}
fmi2Status fmi2GetContinuousStates(C c, fmi2Real x[], size_t n) {
    return S(fits_states(c, x, n) ? get(c, STATES, n, x) : FAILED);
}
fmi2Status fmi2GetDerivatives(C c, fmi2Real x[], size_t n) {
    return S(fits_states(c, x, n) ? get(c, RATES, n, x) : FAILED);
}
fmi2Status fmi2GetNominalsOfContinuousStates(C c, fmi2Real x[], size_t n) { return S(get_nominals(c, x, n)); }
fmi2Status fmi2GetEventIndicators(C c, fmi2Real x[], size_t n) { return S(unsupported(c, n, x)); }

fmi2Status fmi2NewDiscreteStates(C c, fmi2EventInfo *info) {
    if (!allowed_in(c, 0, RUNNING, info != NULL)) return fmi2Error;
    memset(info, 0, sizeof *info);
    info->nextEventTime = pass_event(c);
    info->nextEventTimeDefined = info->nextEventTime < HUGE_VAL;
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(C c, fmi2Boolean final, fmi2Boolean *event, fmi2Boolean *terminate) {
    if (!allowed_in(c, 0, RUNNING, event && terminate)) return fmi2Error;
    return (void) final, *event = fmi2False, *terminate = has_ended(c), fmi2OK;
}

/* Co-simulation. A status that does not apply is discarded, as the standard says. */

fmi2Status fmi2DoStep(C c, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    return (void) final, S(do_step(c, time, step));
}

fmi2Status fmi2GetRealStatus(C c, const fmi2StatusKind kind, fmi2Real *value) {
    const uint32_t time = REF_TIME;
    return kind == fmi2LastSuccessfulTime ? S(get(c, &time, 1, value)) : fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(C c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!allowed(c, ANY, value != NULL)) return fmi2Error;
    return *value = ((Instance *)c)->halted, kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

#define NO_STATUS(name, type)                                      \
    fmi2Status name(C c, const fmi2StatusKind kind, type *value) { \
        return (void)c, (void)kind, (void)value, fmi2Discard;      \
    }
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetStringStatus, fmi2String)

/* What this FMU does not have */

#define NO_VALUES(name, type) \
    fmi2Status name(C c, Refs refs, size_t n, type values[]) { return S(unsupported(c, n, refs, values)); }
NO_VALUES(fmi2GetInteger, fmi2Integer)
NO_VALUES(fmi2GetBoolean, fmi2Boolean)
NO_VALUES(fmi2GetString, fmi2String)
NO_VALUES(fmi2SetInteger, const fmi2Integer)
NO_VALUES(fmi2SetBoolean, const fmi2Boolean)
NO_VALUES(fmi2SetString, const fmi2String)

#define NO(name, parameters, ...) \
    fmi2Status name parameters { return S(unsupported(c, __VA_ARGS__)); }
NO(fmi2CancelStep, (C c), 1)
NO(fmi2SetRealInputDerivatives, (C c, Refs r, size_t n, const fmi2Integer orders[], const fmi2Real x[]), n, r, orders,
   x)
NO(fmi2GetRealOutputDerivatives, (C c, Refs r, size_t n, const fmi2Integer orders[], fmi2Real x[]), n, r, orders, x)
NO(fmi2GetDirectionalDerivative, (C c, Refs r, size_t n, Refs s, size_t m, const fmi2Real x[], fmi2Real y[]), 1, r, n,
   s, m, x, y)
