/* The blind search for a template, in steps of one frame of the history.
 *
 * A QRS complex is often the loudest whitened instant of its frame, and comes from the same
 * direction across the leads each time. So the search starts from the loudest instant of all, and
 * turns it toward the instants that agree with it. One plain shape in that direction is followed
 * through the history, made into a template from its path's beats, and followed again. */
#ifndef FB_SEARCH_H
#define FB_SEARCH_H

#include "track.h"

typedef struct {
    int32_t pull[FB_MAX_LEADS]; /* the next direction, as it is summed */
    int32_t total_q12;          /* the loudness of each frame that was heard, summed */
    int16_t direction[FB_MAX_LEADS];
    int16_t loudness_q12;               /* of the loudest instant so far */
    uint8_t loudest[FB_HISTORY_FRAMES]; /* by slot: that row of the frame, or FB_FRAME for none */
    uint8_t heard;                      /* frames */
    uint8_t stage;                      /* 0 at rest */
} fb_search;

void fb_search_start(fb_search *search, fb_track *track, const fb_scene *scene, int heart);

/* Call when a frame comes. */
void fb_search_age(fb_search *search, const fb_history *history);

/* Returns the steps that it took; the stage is 0 once the track is ready. The beats of `avoided`,
 * unless it is NULL, are passed over, so that another heart can be found beside them. */
int fb_search_step(fb_search *search, fb_track *track, const fb_scene *scene,
                   const fb_track *avoided);

#endif
