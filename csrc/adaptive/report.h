/* The fetal side's events: the beats that have become final, their rate, and the signal state. */
#ifndef FB_REPORT_H
#define FB_REPORT_H

#include "../stream/rate.h"
#include "gate.h"

#define FB_BACKLOG 24

typedef struct {
    fb_rate rate;
    int32_t signal_ms; /* of the last change of state */
    /* Beats that left the window while the gate was still summing their evidence. */
    int16_t backlog_ms[FB_BACKLOG];
    int8_t backlog_quality[FB_BACKLOG];
    uint8_t backlog;
    uint8_t signal;
} fb_report;

void fb_report_init(fb_report *report);

/* Call in every frame. */
void fb_report_age(fb_report *report);

/* At the `last` tick, the whole window is final. */
void fb_report_tick(fb_report *report, const fb_gate *gate, const fb_beats *path,
                    const fb_scene *scene, int last);

#endif
