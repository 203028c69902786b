/* Whose heart a track follows. A fetal QRS is narrower and smaller than an adult's, and comes more
 * often. */
#ifndef FB_IDENTITY_H
#define FB_IDENTITY_H

#include "track.h"

/* From 0 to 1, as her track's credit rises past what noise can earn. */
int32_t fb_mother_known_q8(const fb_track *mother);

/* Each sets the most evidence that a track is credited with: little, if it looks like the other
 * heart. Where there are two hearts, it is the difference between them that counts. The other
 * track is that heart's leader, whatever it is worth. */
void fb_identify_fetus(fb_track *track, const fb_track *mother);
void fb_identify_mother(fb_track *track, const fb_track *fetus);

#endif
