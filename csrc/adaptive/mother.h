/* One tick of the mother: finds her new beats, removes them from the history, and reports them. */
#ifndef FB_MOTHER_H
#define FB_MOTHER_H

#include "../stream/rate.h"
#include "cancel.h"
#include "follow.h"

typedef struct {
    fb_rate rate;
    fb_cancel cancel;
    fb_hers hers;
    int16_t likeness_q12; /* a running mean of fb_cancel's */
} fb_mother;

void fb_mother_tick(fb_mother *mother, fb_maternal *maternal, fb_cancel_lead *lead,
                    const fb_scene *scene);

/* The history has lost its oldest FB_TICK rows. */
void fb_mother_slide(fb_mother *mother);

/* Nonzero if the history holds her beats, and they are alike enough to be a heart's. */
int fb_mother_seen(const fb_mother *mother);

#endif
