/* The best path through a list of peaks: their gains, less the cost of an uneven rhythm.
 *
 * A Viterbi search that keeps the few best ways to reach each peak. A path may start and end
 * anywhere, skip one or two beats, or break off and start again. It holds only peaks: nothing
 * is put in a skipped beat's place. */
#ifndef FB_PATH_H
#define FB_PATH_H

#include "peaks.h"

#define FB_WAYS 3

typedef struct {
    int16_t shortest_ms; /* the range of RR intervals */
    int16_t longest_ms;
    int16_t stiffness; /* 1 / the usual change from one RR interval to the next */
    int16_t jump_q6;   /* the most that any change costs */
    int16_t skip_q6;
    int16_t break_q6;
    int16_t brisk_ms; /* a shorter interval costs 1/128 a ms: noise offers a fast path more peaks */
} fb_rhythm;

typedef struct {
    int16_t score_q6;
    int16_t rr_ms;      /* 0 for a start */
    int16_t per_ms_q12; /* stiffness / rr_ms */
    int16_t before;     /* an index into fb_ways.way, or -1 */
} fb_way;

/* Scratch. For each peak: its start, then FB_WAYS ways with an RR interval, best first. */
typedef struct {
    fb_way way[FB_MOST_PEAKS * (1 + FB_WAYS)];
} fb_ways;

/* Gains are within +-1024, and the peaks span at most FB_MOST_BEATS - 1 of the shortest
 * interval, so scores fit 16 bits. The path has no beats or at least two. */
void fb_best_path(const fb_peaks *peaks, const fb_rhythm *rhythm, fb_ways *ways, fb_beats *path);

#endif
