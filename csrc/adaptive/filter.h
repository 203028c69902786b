/* The one filter over leads and lags that best shows a fetal template in this noise.
 * A template has FB_LAGS rows, leads interleaved, around the beat. */
#ifndef FB_FILTER_H
#define FB_FILTER_H

#include "noise.h"

/* The template in noise units, whitened: its length is the height that the filter gives it. */
void fb_whiten(const fb_noise *noise, int leads, const int32_t *template_q19, int32_t *white_q7);

/* Writes the filter's output over the window in units of its local noise, and for each frame the
 * height that the template would have there. */
void fb_fetal_df(const fb_window *window, const fb_noise *noise, const int32_t *template_q19,
                 int16_t *df_q8, int16_t *expected_q8, const fb_output *out);

#endif
