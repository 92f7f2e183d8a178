/* The FMI 2 or FMI 3 interface around controller.c. pack.py writes variables.h, and nothing here needs changing. */
#include <stddef.h>
#include <stdlib.h>

#include "settings.h"
#if FMI == 2
#include "fmi2Functions.h"
#else
#include "fmi3Functions.h"
#endif

/* The controller may call this with a message, which becomes an event of the run. */
static void say(const void *unit, const char *text);
#include "controller.c"

typedef struct { size_t offset, count; int whole; double start; } Variable;
static const Variable VARIABLES[] = {
#include "variables.h"
};

typedef struct {
    Unit unit; /* first, so that say() finds the rest */
    void *environment;
#if FMI == 2
    fmi2CallbackLogger logger;
#else
    fmi3LogMessageCallback logger;
#endif
} Instance;

enum { OK = 0, ERROR = 3 };

static void tell(const Instance *instance, int status, const char *text) {
    if (!instance->logger) return;
#if FMI == 2
    instance->logger(instance->environment, "controller", status, "logAll", "%s", text);
#else
    instance->logger(instance->environment, status, "logAll", text);
#endif
}

static void say(const void *unit, const char *text) { tell(unit, OK, text); }

/* `values` holds doubles or ints, as `whole` says. An array takes several of them for its one reference. */
static int copy(Instance *instance, const unsigned references[], size_t count, void *values, int whole, int set) {
    for (size_t each = 0, next = 0; each < count; each++) {
        if (references[each] >= sizeof VARIABLES / sizeof *VARIABLES) return ERROR;
        const Variable *variable = &VARIABLES[references[each]];
        if (variable->whole != whole) return ERROR;
        void *member = (char *)&instance->unit + variable->offset;
        for (size_t item = 0; item < variable->count; item++, next++) {
            if (whole && set) ((int *)member)[item] = ((int *)values)[next];
            else if (whole) ((int *)values)[next] = ((int *)member)[item];
            else if (set) ((double *)member)[item] = ((double *)values)[next];
            else ((double *)values)[next] = ((double *)member)[item];
        }
    }
    return OK;
}

static Instance *create(void) {
    Instance *instance = calloc(1, sizeof(Instance));
    for (size_t each = 0; instance && each < sizeof VARIABLES / sizeof *VARIABLES; each++) {
        void *member = (char *)&instance->unit + VARIABLES[each].offset;
        for (size_t item = 0; item < VARIABLES[each].count; item++) {
            if (VARIABLES[each].whole) ((int *)member)[item] = (int)VARIABLES[each].start;
            else ((double *)member)[item] = VARIABLES[each].start;
        }
    }
    return instance;
}

static int advance(Instance *instance, double time, double period) {
    const char *complaint = step(&instance->unit, time, period);
    if (complaint) tell(instance, ERROR, complaint);
    return complaint ? ERROR : OK;
}

#if FMI == 2

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Instance *instance = create();
    if (instance) instance->logger = callbacks->logger, instance->environment = callbacks->componentEnvironment;
    return instance;
}
const char *fmi2GetVersion(void) { return fmi2Version; }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
void fmi2FreeInstance(fmi2Component c) { free(c); }
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean tolerated, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean stops, fmi2Real stop) { return fmi2OK; }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }
#define ACCESS(Type, whole) \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference r[], size_t n, fmi2##Type v[]) { \
        return copy(c, r, n, v, whole, 0); } \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2##Type v[]) { \
        return copy(c, r, n, (void *)v, whole, 1); }
ACCESS(Real, 0)
ACCESS(Integer, 1)
fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real period, fmi2Boolean final) {
    return advance(c, time, period);
}

#else

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean events, fmi3Boolean early,
                                         const fmi3ValueReference required[], size_t count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    Instance *instance = create();
    if (instance) instance->logger = logger, instance->environment = environment;
    return instance;
}
const char *fmi3GetVersion(void) { return fmi3Version; }
void fmi3FreeInstance(fmi3Instance c) { free(c); }
fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean tolerated, fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean stops, fmi3Float64 stop) { return fmi3OK; }
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }
#define ACCESS(Type, whole) \
    fmi3Status fmi3Get##Type(fmi3Instance c, const fmi3ValueReference r[], size_t n, fmi3##Type v[], size_t m) { \
        return copy(c, r, n, v, whole, 0); } \
    fmi3Status fmi3Set##Type(fmi3Instance c, const fmi3ValueReference r[], size_t n, const fmi3##Type v[], size_t m) { \
        return copy(c, r, n, (void *)v, whole, 1); }
ACCESS(Float64, 0)
ACCESS(Int32, 1)
fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 period, fmi3Boolean final, fmi3Boolean *event,
                      fmi3Boolean *terminate, fmi3Boolean *early, fmi3Float64 *reached) {
    *event = *terminate = *early = fmi3False;
    *reached = time + period;
    return advance(c, time, period);
}

#endif
