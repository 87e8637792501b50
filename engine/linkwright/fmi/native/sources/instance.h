/* What FMI 2 and 3 share: an instance, its variables and its state. Instances have nothing in common.
 *
 * A call that fails leaves the instance as it was.
 */
#ifndef LINKWRIGHT_INSTANCE_H
#define LINKWRIGHT_INSTANCE_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#endif

#include "step.h"

#define TABLES                                                                                             \
    "/mechanism.bin" /* in the resources: little-endian doubles, of which the last is the others' checksum \
                      */
#define FORMAT 1

enum { OK, DISCARD = 2, FAILED }; /* as both standards number them */
enum { INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, ALIVE = 7, ANY = 15 };
enum { REF_TIME, REF_POSITION, REF_SPEED, REF_POSITION_RATE, REF_SPEED_RATE, REF_INPUTS }; /* then the outputs */

typedef void (*Callback)(void);
typedef struct {
    Plant plant;
    double *tables, *before; /* the file; the state before a step */
    double token;            /* the file's checksum */
    double profile_end;      /* the time at which the motor's table ends, if it does */
    size_t state_size;       /* in bytes */
    int current, halted;     /* whether the signals are those of the state; whether the last step could not be done */
    Callback logger;
    void *environment;
    char name[128];
} Instance;

static void report(const Instance *instance, int status, const char *message); /* each standard has its own */

static int refuse(const Instance *instance, const char *format, ...) {
    char message[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (instance && instance->logger) report(instance, FAILED, message);
    return FAILED;
}

/* Whether a call is allowed now, and has the arrays that it needs. */
static int allowed(const Instance *instance, int phases, int has_arrays) {
    if (!instance) return 0;
    if (!has_arrays) return !refuse(instance, "an argument is a null pointer, or an array of the wrong length");
    return ((int)instance->plant.state[PHASE] & phases) || !refuse(instance, "this call is not allowed in this mode");
}

static int allowed_in(const Instance *instance, int stepped, int phases, int has_arrays) {
    if (instance && instance->plant.stepped != stepped)
        return !refuse(instance, "this call is for %s", stepped ? "co-simulation" : "model exchange");
    return allowed(instance, phases, has_arrays);
}

static FILE *open_file(const char *path) {
#ifdef _WIN32
    wchar_t wide[4096];
    FILE *file = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, 4096) ? _wfopen(wide, L"rb") : NULL;
    if (file) return file;
#endif
    return fopen(path, "rb");
}

static int read_tables(Instance *instance, const char *folder) {
    char *path = malloc(strlen(folder) + sizeof TABLES);
    FILE *file = path ? open_file(strcat(strcpy(path, folder), TABLES)) : NULL;
    long size = file && !fseek(file, 0, SEEK_END) ? ftell(file) : 0;
    size_t count = size > 0 ? (size_t)size / sizeof(double) : 0;
    int whole = count > 1 && (instance->tables = malloc(count * sizeof(double))) != NULL && !fseek(file, 0, SEEK_SET) &&
                fread(instance->tables, sizeof(double), count, file) == count;
    if (file) fclose(file);
    free(path);
    if (!whole) return 0;
    instance->token = checksum(instance->tables, (count - 1) * sizeof(double));
    return instance->tables[0] == FORMAT && instance->tables[count - 1] == instance->token;
}

static int take_plant(const double *next, Instance *instance) {
    Plant *plant = &instance->plant;
    size_t sums;
    plant->scale = *take(&next, 1), plant->pace = *take(&next, 1);
    plant->position = *take(&next, 1), plant->speed = *take(&next, 1);
    plant->element_count = take_count(&next), plant->input_count = take_count(&next);
    plant->output_count = take_count(&next), sums = take_count(&next);
    plant->driven = take_count(&next), plant->exact = (int)take_count(&next);
    plant->starts = take(&next, plant->input_count);
    plant->floors = take(&next, sums - plant->output_count);
    plant->first = take(&next, sums + 1);
    plant->terms = take(&next, 3 * (size_t)plant->first[sums]);
    take_table(&next, &plant->motion), take_table(&next, &plant->outputs), take_table(&next, &plant->law);
    instance->profile_end =
        plant->law.ends == STOP && plant->law.columns ? plant->law.edges[plant->law.pieces] : HUGE_VAL;
    if (!plant->stepped && plant->law.ends == STOP) plant->law.ends = EXTEND; /* a host's solver may look beyond it */
    instance->state_size = (INPUTS + plant->input_count) * sizeof(double);
    plant->state = malloc(instance->state_size), instance->before = malloc(instance->state_size);
    plant->signals = calloc(EFFORTS + plant->element_count, sizeof(double));
    plant->elements = calloc(plant->element_count + 1, sizeof(Element));
    for (size_t index = 0; plant->elements && index < plant->element_count; index++) {
        Element *element = plant->elements + index;
        element->effort = *take(&next, 1), element->limit = *take(&next, 1), element->stiffness = *take(&next, 1);
        element->free = *take(&next, 1), element->damping = *take(&next, 1);
        element->friction = *take(&next, 1), element->smoothing = *take(&next, 1), element->contact = take_count(&next);
        plant->rubs |= element->friction != 0;
        element->input = take_count(&next), element->kind = take_count(&next);
        if (element->kind) take_table(&next, &element->curve);
    }
    return plant->state && instance->before && plant->signals && plant->elements;
}

static int reset(Instance *instance) {
    if (!instance) return FAILED;
    Plant *plant = &instance->plant;
    double *state = memset(plant->state, 0, instance->state_size);
    state[PHASE] = INSTANTIATED, state[Q] = plant->position, state[V] = plant->speed;
    state[STRIDE] = MOST_TRAVEL / plant->pace, state[RAMP_SPEED] = NAN;
    for (size_t index = 0; index < plant->input_count; index++) state[INPUTS + index] = NAN;
    plant->signals[ONE] = 1;
    instance->current = instance->halted = 0;
    return OK;
}

static void destroy(Instance *instance) {
    if (!instance) return;
    free(instance->plant.state), free(instance->plant.signals), free(instance->plant.elements);
    free(instance->tables), free(instance->before), free(instance);
}

/* The description's `token` holds the checksum of the tables that it describes. */
static Instance *create(const char *name, const char *token, const char *folder, int stepped, Callback logger,
                        void *environment) {
    Instance *instance = calloc(1, sizeof(Instance));
    char own[16];
    if (!instance) return NULL;
    instance->logger = logger, instance->environment = environment, instance->plant.stepped = stepped;
    snprintf(instance->name, sizeof instance->name, "%s", name ? name : "");
    if (!folder || !read_tables(instance, folder))
        refuse(instance, "%.200s" TABLES " is missing or damaged. Unpack the whole FMU", folder ? folder : "resources");
    else if (snprintf(own, sizeof own, "%08lx", (unsigned long)instance->token), !token || !strstr(token, own))
        refuse(instance, "modelDescription.xml is not that of these tables. Unpack the FMU in a folder of its own");
    else if (take_plant(instance->tables + 1, instance)) return reset(instance), instance;
    return destroy(instance), NULL;
}

static int enter(Instance *instance, int from, int phase) {
    if (!allowed(instance, from, 1)) return FAILED;
    instance->plant.state[PHASE] = phase;
    return OK;
}

static int set_origin(Instance *instance, double time) {
    if (!allowed(instance, INSTANTIATED, 1)) return FAILED;
    if (!isfinite(time)) return refuse(instance, "the start time must be a finite number");
    instance->plant.state[ORIGIN] = time;
    return OK;
}

static int unsolved(const Instance *instance) {
    const Plant *plant = &instance->plant;
    char message[300];
    snprintf(message, sizeof message, "stopped after %g s: %s", plant->state[ORIGIN] + plant->state[TIME],
             plant->failure);
    if (instance->logger) report(instance, DISCARD, message);
    return DISCARD;
}

static int bring_up_to_date(Instance *instance) {
    Plant *plant = &instance->plant;
    double *state = plant->state;
    if (!instance->current) {
        int solved = plant->stepped ? take_stock(plant, state[TIME]) : evaluate(plant, state[TIME], state[Q], state[V]);
        instance->current = solved && locate(&plant->outputs, state[Q]);
    }
    return instance->current;
}

static int get(Instance *instance, const uint32_t *references, size_t count, double *values) {
    if (!allowed(instance, ANY, !count || (references && values))) return FAILED;
    Plant *plant = &instance->plant;
    const double *state = plant->state;
    size_t outputs = REF_INPUTS + plant->input_count;
    for (size_t i = 0; i < count; i++) {
        size_t reference = references[i];
        if (reference >= outputs + plant->output_count)
            return refuse(instance, "no variable has the value reference %lu", (unsigned long)reference);
        if (reference <= REF_SPEED) {
            values[i] = reference == REF_TIME ? state[ORIGIN] + state[TIME] : state[Q + reference - REF_POSITION];
        } else if (reference >= REF_INPUTS && reference < outputs) {
            values[i] = state[INPUTS + reference - REF_INPUTS];
            if (isnan(values[i])) values[i] = plant->starts[reference - REF_INPUTS];
        } else if (!bring_up_to_date(instance)) {
            return plant->stepped ? refuse(instance, "%s", plant->failure) : unsolved(instance);
        } else if (reference < REF_INPUTS) {
            values[i] = plant->signals[reference == REF_POSITION_RATE ? SPEED : ACCELERATION];
        } else {
            values[i] = sum(plant, reference - outputs);
        }
    }
    return OK;
}

/* A speed acts at once before the start, and in model exchange. A limited motor that was to start on its law does. */
static void adopt_speed(Plant *plant) {
    double *state = plant->state;
    const double *given = state + INPUTS + plant->elements[plant->driven].input - 1;
    int starting = state[PHASE] < RUNNING, on_law;
    if (isnan(given[0]) || (plant->stepped && !starting)) return;
    on_law = starting && evaluate(plant, state[TIME], state[Q], state[V]) && fabs(plant->lag) <= CAUGHT_UP;
    state[RAMP_SPEED] = given[0], state[RAMP_ACCELERATION] = plant->stepped || isnan(given[1]) ? 0 : given[1];
    if (on_law) state[V] = given[0] / motion(plant, plant->driven, RATE);
}

static int set(Instance *instance, const uint32_t *references, size_t count, const double *values) {
    if (!allowed(instance, ALIVE, !count || (references && values))) return FAILED;
    Plant *plant = &instance->plant;
    size_t lowest = plant->state[PHASE] < RUNNING || !plant->stepped ? REF_POSITION : REF_INPUTS;
    for (size_t i = 0; i < count; i++) {
        unsigned long reference = references[i];
        if (reference < lowest || reference >= REF_INPUTS + plant->input_count ||
            (reference > REF_SPEED && reference < REF_INPUTS))
            return refuse(instance, "the variable with the value reference %lu is not one that can be set now",
                          reference);
        if (!isfinite(values[i]))
            return refuse(instance, "the variable with the value reference %lu must be finite, not %g", reference,
                          values[i]);
    }
    for (size_t i = 0; i < count; i++)
        plant->state[references[i] < REF_INPUTS ? Q + references[i] - REF_POSITION
                                                : INPUTS + references[i] - REF_INPUTS] = values[i];
    if (plant->driven < plant->element_count) adopt_speed(plant);
    instance->current = 0;
    return OK;
}

/* Co-simulation. A speed that was set is reached by the end of the step. */
static int do_step(Instance *instance, double time, double span) {
    if (!allowed_in(instance, 1, RUNNING, 1)) return FAILED;
    Plant *plant = &instance->plant;
    double *state = plant->state, now = state[ORIGIN] + state[TIME], speed, acceleration;
    double target = input_of(plant, plant->elements + plant->driven);
    if (!(span >= 0 && isfinite(span)))
        return refuse(instance, "a step must be finite and not negative, unlike %g s", span);
    if (!(fabs(time - now) <= 1e-6 * span + 1e-9 * fabs(now)))
        return refuse(instance, "a step from %.9g s was asked for, but the FMU is at %.9g s", time, now);
    if (span == 0 || (span += time - now) <= 0) return OK;
    memcpy(instance->before, state, instance->state_size);
    if (!isnan(target) && prescribe(plant, state[TIME], &speed, &acceleration))
        state[SINCE] = state[TIME], state[RAMP_SPEED] = speed, state[RAMP_ACCELERATION] = (target - speed) / span;
    instance->current = 0;
    if ((instance->halted = !advance(plant, span)) == 0) return OK;
    memcpy(state, instance->before, instance->state_size);
    return unsolved(instance);
}

/* Model exchange. A prescribed motion without a limit has one state, and any other has two. */
static const uint32_t STATES[] = {REF_POSITION, REF_SPEED}, RATES[] = {REF_POSITION_RATE, REF_SPEED_RATE};

static size_t state_count(const Instance *instance) { return instance->plant.exact ? 1 : 2; }

static int fits_states(const Instance *instance, const double *values, size_t count) {
    return instance && allowed_in(instance, 0, ANY, values && count == state_count(instance));
}

static int get_nominals(const Instance *instance, double *values, size_t count) {
    if (!fits_states(instance, values, count)) return FAILED;
    for (size_t i = 0; i < count; i++) values[i] = instance->plant.scale * (i ? instance->plant.pace : 1);
    return OK;
}

static int set_time(Instance *instance, double time) {
    if (!allowed_in(instance, 0, ALIVE, 1)) return FAILED;
    if (!isfinite(time)) return refuse(instance, "the time must be a finite number");
    instance->plant.state[TIME] = time - instance->plant.state[ORIGIN];
    instance->current = 0;
    return OK;
}

/* Whether the host must stop, after a step that it has accepted. */
static int has_ended(Instance *instance) {
    Plant *plant = &instance->plant;
    if (!isnan(plant->state[RAMP_SPEED]) || plant->state[TIME] <= just_after(instance->profile_end)) return 0;
    return plant->failure = PROFILE_ENDED, unsolved(instance), 1;
}

/* Passes any jump at the present time, and gives the time of the next, which may be infinite. */
static double pass_event(Instance *instance) {
    double *state = instance->plant.state;
    state[SINCE] = state[TIME];
    instance->current = 0;
    return state[ORIGIN] + state[TIME] + to_break(&instance->plant, state[TIME]);
}

/* A saved state is its own serial form: the state, a mark of the tables and the interface, and a checksum of both. */
static size_t saved_size(const Instance *instance) { return instance->state_size + 2 * sizeof(double); }

static void seal(const Instance *instance, unsigned char *saved) {
    double mark = 2 * instance->token + instance->plant.stepped, check;
    memcpy(saved + instance->state_size, &mark, sizeof mark);
    check = checksum(saved, instance->state_size + sizeof mark);
    memcpy(saved + instance->state_size + sizeof mark, &check, sizeof check);
}

static int get_state(Instance *instance, void **saved) {
    if (!allowed(instance, ANY, saved != NULL)) return FAILED;
    if (!*saved && (*saved = malloc(saved_size(instance))) == NULL) return refuse(instance, "there is no memory left");
    seal(instance, memcpy(*saved, instance->plant.state, instance->state_size));
    return OK;
}

static int free_state(Instance *instance, void **saved) {
    if (saved) free(*saved), *saved = NULL;
    return instance ? OK : FAILED;
}

/* Checks `size` bytes, and on success points `copy` at a new copy of them. */
static int deserialize(Instance *instance, const void *bytes, size_t size, void **copy) {
    if (!allowed(instance, ANY, bytes && copy)) return FAILED;
    unsigned char *saved = size == saved_size(instance) ? malloc(size) : NULL;
    if (saved) seal(instance, memcpy(saved, bytes, size));
    if (saved && !memcmp(saved, bytes, size)) return *copy = saved, OK;
    free(saved);
    return refuse(instance,
                  "the state is damaged, or is of another FMU or interface. Pass the very bytes that were saved");
}

static int set_state(Instance *instance, const void *saved) {
    void *checked = NULL;
    if (!instance || deserialize(instance, saved, saved_size(instance), &checked) != OK) return FAILED;
    memcpy(instance->plant.state, checked, instance->state_size);
    instance->current = instance->halted = 0;
    return free_state(instance, &checked);
}

static int serialized_size(const Instance *instance, size_t *size) {
    if (!allowed(instance, ANY, size != NULL)) return FAILED;
    return *size = saved_size(instance), OK;
}

static int serialize(const Instance *instance, const void *saved, void *bytes, size_t size) {
    if (!instance || !allowed(instance, ANY, saved && bytes && size >= saved_size(instance))) return FAILED;
    return memcpy(bytes, saved, saved_size(instance)), OK;
}

/* For the standards' functions that have nothing to act on. `used` keeps compilers from warning of unused arguments. */
static int unsupported(const Instance *instance, size_t used, ...) {
    return instance && !used ? OK : refuse(instance, "this FMU has only real variables, and no such capability");
}

#endif
