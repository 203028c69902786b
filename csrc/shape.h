/* The shape of a path's beats: a template for the filter, and their width. */
#ifndef FB_SHAPE_H
#define FB_SHAPE_H

#include "filter.h"

/* The mean of the path's beats, each lead weighted by its calm. It is taken up to `reach` rows
 * early or late if the filter would then show it clearly better; returns nonzero if so. */
int fb_mean_beat(const fb_window *window, const fb_noise *noise, const fb_beats *path, int reach,
                 int32_t *template_q19);

/* Nonzero if the mean beat is too wide for a fetal QRS. */
int fb_is_wide(const fb_window *window, const fb_noise *noise, const fb_beats *path);

#endif
