/* One heart's beat and rate events. Times are fb_output's.
 *
 * A rate starts once four RR intervals in a row agree, and is the mean of two. From then on every
 * interval that agrees with the last one shown renews it, unless it starts at an extra or unsure
 * beat; so a missed or extra beat changes nothing. It is withdrawn 3.5 intervals after its last
 * renewal, and at the latest after 1.56 s, or 2.6 s for the mother. */
#ifndef FB_RATE_H
#define FB_RATE_H

#include "output.h"

/* 250 and 40 bpm, with room for jitter. */
#define FB_SHORTEST_RR_MS 230
#define FB_LONGEST_RR_MS 1560
#define FB_LONG_AGO_MS (-30000)

typedef struct {
    int32_t beat_ms;     /* the latest beat */
    int32_t event_ms;    /* the latest rate event */
    int32_t rr_ms;       /* the latest interval */
    int32_t shown_rr_ms; /* the latest that renewed the rate, or 0 for no rate */
    uint8_t agreements;
    uint8_t beat_kind;
} fb_rate;

/* beat_kind is FB_EVENT_FETAL_BEAT or FB_EVENT_MATERNAL_BEAT. */
void fb_rate_init(fb_rate *rate, unsigned beat_kind);

/* Call first in every frame. */
void fb_rate_age(fb_rate *rate);

/* Emits the beat and any rate. Ignores a beat that is not later than the last. One that is
 * not `sure` starts and renews no rate. */
void fb_rate_beat(fb_rate *rate, const fb_output *out, int32_t at_ms, int32_t quality, int sure);

/* No more beats are expected before until_ms: withdraws a rate that was stale by then. */
void fb_rate_settle(fb_rate *rate, const fb_output *out, int32_t until_ms);

void fb_rate_withdraw(fb_rate *rate, const fb_output *out, int32_t at_ms);

/* A time, one frame later. */
int32_t fb_aged(int32_t at_ms);

#endif
