/* The shape of a path's beats: a template for the filter, their centre, width and size. */
#ifndef FB_SHAPE_H
#define FB_SHAPE_H

#include "filter.h"

#define FB_MOST_REACH 3

/* The mean of the path's beats, each lead weighted by its calm. It is taken up to `reach` rows
 * early or late if the filter would then show it clearly better; returns nonzero if so. */
int fb_mean_beat(const fb_window *window, const fb_noise *noise, const fb_beats *path, int reach,
                 int32_t *template_q19);

typedef struct {
    int32_t centre_q4; /* of the mean beat's energy, in ms from the path's times */
    int32_t sharp_q12; /* the energy of its slope, over its own */
    int large;         /* nonzero if in its best lead it is twice as tall as the mother's QRS */
} fb_shape;

void fb_measure_shape(const fb_window *window, const fb_noise *noise, const fb_hers *mother,
                      const fb_beats *path, fb_shape *shape);

#endif
