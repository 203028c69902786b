/* Turns the leading tracks' final beats into events, and keeps the signal's state. */
#ifndef FB_EVENTS_H
#define FB_EVENTS_H

#include "../stream/rate.h"
#include "track.h"

typedef struct {
    fb_rate rate;
    int16_t done_ms; /* beats up to here have been dealt with */
    uint8_t trusted;
} fb_heart_events;

typedef struct {
    fb_heart_events hearts[FB_HEARTS];
    int16_t silent_ms; /* the last time without any lead; no earlier beat gives a rate */
    int16_t signal_ms; /* of the last FB_EVENT_SIGNAL */
    uint8_t signal;
} fb_events;

void fb_events_init(fb_events *events);

/* Call when a frame comes. */
void fb_events_age(fb_events *events);

/* Withdraws both rates after a few frames in a row without any lead. */
void fb_events_mind_silence(fb_events *events, int silence, const fb_output *out);

/* When trust begins, it also reports the earlier beats that the path supports. */
void fb_events_report(fb_events *events, const fb_track *track, int trusted, int heart,
                      const fb_output *out);

/* Withdraws a rate, as the beats that follow will not continue the last ones. */
void fb_events_break(fb_events *events, int heart, const fb_output *out);

/* `frames` have come since the start. */
void fb_events_update_signal(fb_events *events, int frames, int silence, const fb_output *out);

#endif
