/* A small slide controller. Pack it with: python examples/fmu/pack.py examples/fmu/slide.c slide.fmu --axles 8
 *
 * pack.py makes a variable of each member whose comment begins with input, output or parameter. A unit may follow,
 * and then a parameter's start value. Members without such a comment are the controller's own, and start at zero.
 */
#include <math.h>

enum { APPLY = 1, HOLD = 2, VENT = 3 };

typedef struct {
    double axle_speed[AXLES];         /* input, m/s */
    double reference_speed;           /* input, m/s */
    double allowed_slip;              /* parameter, m/s, 0.4 */
    double allowed_creep;             /* parameter, 1, 0.03 */
    int valve[AXLES];                 /* output */
    double regeneration_share[AXLES]; /* output */
    double slide_degree;              /* output */
    double smooth_slip[AXLES], since_slide[AXLES], owed[AXLES], cut[AXLES];
    int has_slid[AXLES];
} Unit;

static const double SMOOTHING = 0.04; /* s */
static const double PATIENCE = 4.0;   /* s after a slide until the valve stays open */

/* Works a valve for a share of the ticks, and holds in between. */
static int pulsed(double *owed, double share, int valve) {
    *owed += share;
    if (*owed < 1) return HOLD;
    *owed = 0;
    return valve;
}

/* Returns NULL, or why it cannot go on. */
static const char *step(Unit *unit, double time, double period) {
    double speed = fabs(unit->reference_speed), allowed = unit->allowed_slip + unit->allowed_creep * speed;
    unit->slide_degree = 0;
    for (int axle = 0; axle < AXLES; axle++) {
        /* A failed sensor reads NaN. Its axle then goes by the other one of its bogie. */
        int seen = isnan(unit->axle_speed[axle]) && (axle ^ 1) < AXLES ? axle ^ 1 : axle;
        double slip = fmax(speed - fabs(unit->axle_speed[seen]), 0);
        double growth = (slip - unit->smooth_slip[axle]) / fmax(SMOOTHING, period); /* m/s2 */
        double waited = unit->since_slide[axle] += period;
        int valve = APPLY;
        unit->smooth_slip[axle] += growth * period;

        if (slip > allowed && growth > -0.5 && speed > 0.6) {
            valve = pulsed(&unit->owed[axle], 0.1 + fmax(growth, 0) / 8, VENT);
            unit->has_slid[axle] = 1;
            unit->since_slide[axle] = 0;
        } else if (waited > PATIENCE || speed <= 0.6) {
            unit->has_slid[axle] = 0;
        } else if (unit->has_slid[axle]) {
            int recovering = slip > 0.3 * allowed && growth < 0;
            valve = recovering ? HOLD : pulsed(&unit->owed[axle], 0.03 + 0.06 * waited * waited, APPLY);
        }
        unit->valve[axle] = valve;
        unit->cut[axle] = valve == VENT ? 1 : unit->has_slid[axle] ? fmax(unit->cut[axle] - period / PATIENCE, 0) : 0;
        unit->regeneration_share[axle] = 1 - unit->cut[axle];
        if (unit->has_slid[axle]) unit->slide_degree = 0.1; /* tells the odometry that the wheels creep */
    }
    return NULL;
}
