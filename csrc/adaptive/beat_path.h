/* The likeliest train of beats through a matched filter's peaks: Viterbi's algorithm with a beam.
 *
 * Each hypothesis is a path that ends in some peak. It earns its peaks' gains, and pays for each
 * beat's timing, for changes of interval and for beats that are overdue. Scores count from the
 * best one's, and times from the end of the last frame that the path has seen. */
#ifndef FB_BEAT_PATH_H
#define FB_BEAT_PATH_H

#include "heart.h"

#define FB_HYPOTHESES 16
#define FB_RECENT 4 /* the most beats in a heart's lag */

typedef struct {
    int16_t ms; /* in a hypothesis, the time since the beat before, or 0 if there is none */
    int8_t gain_q3;
    int8_t cost_q3; /* of the interval that leads to it */
} fb_beat;

typedef struct {
    fb_beat recent[FB_RECENT]; /* newest first */
    int16_t ms;                /* of the newest */
    int16_t score_q4;
    int16_t rr_ms;        /* the interval that it expects; 0 after its first beat */
    int16_t former_rr_ms; /* after a jump, the one that it may return to; else 0 */
    int16_t missed;       /* overdue beats that the score has paid for */
} fb_hypothesis;

typedef struct {
    fb_hypothesis hypotheses[FB_HYPOTHESES];
    int16_t count;
    int16_t best;
    int16_t empty_q4; /* the score of the path without a beat */
} fb_beat_path;

/* Adds the best ways into a peak. */
void fb_path_extend(fb_beat_path *path, const fb_heart *heart, int32_t ms, int32_t gain_q4);

/* Call before and after a frame's peaks. The latter returns what the best score gained. */
void fb_path_advance(fb_beat_path *path, const fb_heart *heart);
int32_t fb_path_settle(fb_beat_path *path);

/* Field by field, or the compiler would call memcpy. */
static inline void fb_copy_beat(fb_beat *to, const fb_beat *from)
{
    to->ms = from->ms;
    to->gain_q3 = from->gain_q3;
    to->cost_q3 = from->cost_q3;
}

#endif
