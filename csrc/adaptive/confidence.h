/* How likely it is that the leading fetal track is right: a logistic function of its figures,
 * whose weights tools/fit_confidence.py fits. */
#ifndef FB_CONFIDENCE_H
#define FB_CONFIDENCE_H

#include "track.h"

#define FB_FIGURES 20

/* The first is a constant, and each is within 2^10.
 * `frames` have come since the start, and `drought` since a fetus was last evident: the longer no
 * fetus has been found, the less likely it is that there is one, and the more often the search has
 * had the chance to be lucky. */
void fb_confidence_figures(const fb_track *leader, const fb_track *rival, const fb_track *mother,
                           int32_t frames, int32_t drought, int16_t *figures_q4);

/* The log of the odds. */
int32_t fb_confidence_q8(const int16_t *figures_q4);

#endif
