/* Removes the mother's beats from the history, lead by lead.
 *
 * A running mean beat is aligned to a fraction of a sample. Its gain, slope and curvature over
 * the QRS are then fitted, each within twice its usual size: breathing moves them a little from
 * beat to beat, while a fetal QRS under hers would move them far, and be removed with her. */
#ifndef FB_CANCEL_H
#define FB_CANCEL_H

#include "maternal.h"

#define FB_BEFORE 50 /* rows of the template before the QRS: the P wave */
#define FB_BEAT 150  /* all of its rows */
#define FB_REACH 8   /* the most that alignment moves a beat */
#define FB_EDGE 3    /* rows of zeros at each end, for interpolation and slopes */
#define FB_FITS 3

/* A beat before this row has its whole template in the history, and one after it touches no row
 * of the window, wherever alignment puts them. */
#define FB_READY_ROW (FB_WINDOW + FB_BEFORE + FB_REACH + FB_LAGS / 2)

typedef struct {
    int32_t template_q19[FB_EDGE + FB_BEAT + FB_EDGE];
    int16_t usual_q12[FB_FITS];
    uint8_t beats;   /* in the mean */
    uint8_t misfits; /* beats in a row that were nothing like it */
} fb_cancel_lead;

typedef struct {
    int16_t done;         /* rows before this one have had their beat removed */
    int16_t drift_q8;     /* of the template from the detection function's peaks, in rows */
    int16_t centre_ms;    /* of the template's QRS energy, from a beat's time */
    int16_t sharp_q12;    /* the energy of its slope, over its own */
    int16_t likeness_q12; /* the share of the last beat's QRS energy that the template explained */
} fb_cancel;

/* The largest value in the template's QRS, whatever its sign. */
int32_t fb_cancel_height_q19(const fb_cancel_lead *lead);

/* Starts the templates from the first `count` beats at `rows`, which it aligns. */
void fb_cancel_start(fb_cancel_lead *lead, const fb_maternal *maternal, const fb_window *window,
                     int16_t *rows, int count);

/* Removes the beat near `row`, up to where the one at `next` starts, and returns its time.
 * `row` is at least 0 and below FB_READY_ROW. */
int32_t fb_cancel_beat(fb_cancel *cancel, fb_cancel_lead *lead, fb_maternal *maternal,
                       const fb_window *window, int row, int next);

#endif
