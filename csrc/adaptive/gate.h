/* Which template to follow, when to search for another, and whether to speak at all.
 *
 * A template is trusted once its path has shown strong evidence, at once or over several ticks.
 * While it is trusted, weak evidence is enough, because it was not fitted to the present noise;
 * and it is kept for a while after the signal fades. Otherwise there are no beats and no rate. */
#ifndef FB_GATE_H
#define FB_GATE_H

#include "follow.h"

typedef struct {
    int32_t template_q19[FB_MOST_TAPS];
    int16_t credit_q8; /* evidence above what noise gives, summed while not trusted */
    int16_t rr_ms;     /* the mean interval when trust was last earned */
    int16_t centre_q4; /* a running mean of fb_shape's */
    uint8_t held;      /* there is a template */
    uint8_t moved;     /* it was replaced or shifted, so its centre must be measured anew */
    uint8_t trust;     /* ticks of it left */
    uint8_t open;
    uint8_t fresh;    /* it opened at this tick */
    uint8_t changed;  /* it turned to another source at this tick */
    uint8_t wary;     /* ticks until any path can earn trust... */
    uint8_t doubt;    /* ...and until one at an adult's rate can */
    uint8_t rest;     /* ticks until the next search */
    uint8_t searches; /* since the evidence was last strong */
} fb_gate;

/* One tick's decision, and the path that it is about. `mother_seen` is a condition of opening:
 * if she is not being removed, what is left may be her. */
void fb_gate_decide(fb_gate *gate, const fb_scene *scene, int mother_seen, fb_beats *path);

#endif
