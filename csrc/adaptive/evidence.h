/* How surely a path is a fetal heart. A search finds some path in any noise, so its own score is
 * no guide. What counts is how far its beats stand above the peaks that it left out, how even
 * they are, and that they do not keep step with the mother. A clear beat is worth about 3. */
#ifndef FB_EVIDENCE_H
#define FB_EVIDENCE_H

#include "peaks.h"

/* Sets the path's evidence, and turns each beat's height into its margin over those peaks. */
void fb_weigh_evidence(const fb_peaks *peaks, fb_beats *path);

#endif
