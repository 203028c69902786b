/* The fetal beats that a template leads to, and the evidence that they are real. */
#ifndef FB_FOLLOW_H
#define FB_FOLLOW_H

#include "filter.h"
#include "path.h"

/* A detection function is done with once its peaks are listed. */
typedef union {
    int16_t df[FB_WINDOW];
    fb_ways ways;
} fb_scratch;

/* One tick's workspace. */
typedef struct {
    fb_scratch scratch;
    fb_peaks peaks;
    fb_noise noise;
} fb_work;

/* All that following needs. It lives on the stack. */
typedef struct {
    fb_window window;
    fb_work *work;
    const fb_hers *mother;
    const fb_output *out;
} fb_scene;

/* `guess` says that the template gives only a direction: neither a size nor a likeness that would
 * tell a fetal beat from the mother's residue. */
void fb_follow(const fb_scene *scene, const int32_t *template_q19, int guess, fb_beats *path);

#endif
