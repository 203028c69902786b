#include "peaks.h"

#include "../dsp/numeric.h"

#define MOST_CANDIDATES (FB_WINDOW / FB_PEAK_SPACING)

int32_t fb_vertex_q8(int32_t before, int32_t top, int32_t after)
{
    int32_t bend = 2 * top - before - after;
    return bend == 0 ? 0 : (after - before) * 128 / bend;
}

/* The height of the tallest candidate that does not fit the list. */
static int32_t cut_off(const int16_t *df, const int16_t *at, int count)
{
    int16_t heights[MOST_CANDIDATES];
    if (count <= FB_MOST_PEAKS) {
        return INT16_MIN;
    }
    for (int i = 0; i < count; i++) {
        heights[i] = df[at[i]];
    }
    return fb_rank(heights, count, count - FB_MOST_PEAKS - 1);
}

void fb_find_peaks(const int16_t *df, int n, int32_t least, fb_peaks *peaks)
{
    int16_t at[MOST_CANDIDATES];
    int count = 0;
    for (int i = 1; i < n - 1; i++) {
        if (df[i] > least && df[i] >= df[i + 1] && df[i] > df[i - 1]) {
            if (count == 0 || i - at[count - 1] >= FB_PEAK_SPACING) {
                at[count++] = (int16_t)i;
            } else if (df[i] > df[at[count - 1]]) {
                at[count - 1] = (int16_t)i;
            }
        }
    }
    /* cppcheck-suppress uninitvar ; it reads only `count` of them */
    least = cut_off(df, at, count);
    peaks->count = 0;
    for (int i = 0; i < count; i++) {
        const int16_t *top = df + at[i];
        if (*top > least) {
            fb_candidate *peak = &peaks->peak[peaks->count++];
            peak->ms = (int16_t)(4 * at[i] + fb_round(fb_vertex_q8(top[-1], *top, top[1]), 6));
            peak->height = *top;
        }
    }
}
