/* The tallest peaks of a detection function. */
#ifndef FB_PEAKS_H
#define FB_PEAKS_H

#include "window.h"

#define FB_MOST_PEAKS 40
#define FB_PEAK_SPACING 10 /* samples: of two closer peaks, the taller stands for both */

typedef struct {
    int16_t count;
    fb_candidate peak[FB_MOST_PEAKS];
} fb_peaks;

/* Finds those above `least` in df[0..n), in order of time, placed between samples by a parabola.
 * `ms` is set in quarters of a sample, and gain and phase are left. n is at most FB_WINDOW. */
void fb_find_peaks(const int16_t *df, int n, int32_t least, fb_peaks *peaks);

/* Where the parabola through three values has its top, from the middle one, which is the
 * greatest: -128 to 128. */
int32_t fb_vertex_q8(int32_t before, int32_t top, int32_t after);

#endif
