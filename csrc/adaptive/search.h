/* A blind search for the fetus.
 *
 * With the leads whitened, noise points every way and fetal beats point one way. So the principal
 * axes of each frame's loudest instant separate the sources, as ICA would, in one pass. A spike
 * along each of the first two axes is followed; the best path gives a template. */
#ifndef FB_SEARCH_H
#define FB_SEARCH_H

#include "follow.h"

void fb_search(const fb_scene *scene, int32_t *template_q19, fb_beats *path);

#endif
