/* The adaptive method's view of its history, and the lists of peaks that its stages share.
 *
 * Rows count from the start of the history, and so do times in ms. Once a second (a tick) the
 * mother is removed from the newest rows, and the fetus is sought in the oldest FB_WINDOW. */
#ifndef FB_WINDOW_H
#define FB_WINDOW_H

#include "../stream/output.h"

#define FB_ADAPTIVE_LEADS 4
#define FB_WINDOW 1500 /* 6 s: five beats at 50 bpm */
#define FB_AHEAD 175   /* a maternal beat must be seen whole before any of it is removed */
#define FB_HISTORY (FB_WINDOW + FB_AHEAD)
#define FB_MARGIN 60 /* rows before row 0, for a maternal beat at the very start */
#define FB_TICK 250
#define FB_LAGS 5 /* rows that the fetal filter spans: the sharp part of a QRS */

#define FB_WINDOW_FRAMES (FB_WINDOW / FB_FRAME)
#define FB_HISTORY_FRAMES (FB_HISTORY / FB_FRAME)
#define FB_TICK_FRAMES (FB_TICK / FB_FRAME)
#define FB_WINDOW_MS (FB_WINDOW * FB_SAMPLE_MS)
#define FB_TICK_MS (FB_TICK * FB_SAMPLE_MS)
#define FB_HISTORY_MS (FB_HISTORY * FB_SAMPLE_MS)

/* Turns the time of a QRS's centre of energy into an event's: the filters' ringing puts that
 * centre 6 ms after the R peak. */
#define FB_CENTRE_ZERO_MS (-FB_HISTORY_MS - 6)

#define FB_SLOW_BEATS 10 /* fewer in the window: under 100 bpm */
#define FB_MOST_BEATS 26 /* in the window at 250 bpm, or the mother's in the history */

typedef struct {
    int16_t *x_q15;      /* row 0; leads interleaved */
    const uint8_t *lost; /* for each frame, a bit for each lost lead */
    int leads;
    int first; /* nonzero at the first tick, when every row is new */
} fb_window;

typedef struct {
    int16_t ms;
    int16_t height;
    int16_t gain_q6;  /* what a path earns by taking it: a log-likelihood ratio */
    int16_t phase_ms; /* from the nearest maternal beat */
} fb_candidate;

/* Within her QRS, a peak may be the mother's residue. */
static inline int fb_is_under_mother(const fb_candidate *peak)
{
    return peak->phase_ms > -60 && peak->phase_ms < 60;
}

/* Field by field, or the compiler would call memcpy. */
static inline void fb_copy_candidate(fb_candidate *to, const fb_candidate *from)
{
    to->ms = from->ms;
    to->height = from->height;
    to->gain_q6 = from->gain_q6;
    to->phase_ms = from->phase_ms;
}

typedef struct {
    int16_t count;
    int16_t evidence_q8; /* see evidence.h */
    fb_candidate beat[FB_MOST_BEATS];
} fb_beats;

/* The mother as the fetal stages see her: her recent beats, oldest first, and their shape. */
typedef struct {
    int16_t count;
    int16_t ms[FB_MOST_BEATS];
    int16_t sharp_q12;                /* as in fb_shape */
    int16_t height_q15[FB_ADAPTIVE_LEADS]; /* of her mean QRS */
    int16_t plain;                    /* nonzero if they are much alike, and have a rate */
} fb_hers;

#endif
