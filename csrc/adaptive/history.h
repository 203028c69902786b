/* The last few seconds of the front end's output, in a ring, and what is known about each frame.
 *
 * Rows and times count from the end of the newest frame, so both are negative. A frame's age is the
 * number of frames that have come since. */
#ifndef FB_HISTORY_H
#define FB_HISTORY_H

#include "../stream/output.h"
#include "heart.h"

#define FB_HISTORY_FRAMES 44 /* a search needs about four beats of a slow heart */
#define FB_HISTORY_ROWS (FB_HISTORY_FRAMES * FB_FRAME)
#define FB_OLDEST (FB_HISTORY_FRAMES - 2) /* the last age with rows before it */

/* The ring's first rows are repeated after its last, so this many can be read from anywhere. */
#define FB_RUN 56

#define FB_MATERNAL_BEATS 14 /* in the history, at her fastest */

typedef struct {
    uint8_t lost[FB_HISTORY_FRAMES]; /* by slot: a bit for each lead */
    uint8_t next;                    /* the slot that the next frame takes */
    uint8_t frames;                  /* since the start, up to 255 */
    uint8_t leads;
    uint8_t maternal_beats;
    int16_t maternal_ms[FB_MATERNAL_BEATS]; /* those that were subtracted, newest first */
} fb_history;

/* A history with its arrays, made anew for each frame. */
typedef struct {
    fb_history *history;
    int16_t *x_q15;                /* leads interleaved */
    int16_t *whitening[FB_HEARTS]; /* by slot; see whitening.h */
    const fb_output *out;
    int leads;
} fb_scene;

void fb_history_init(fb_history *history, unsigned leads);

/* A frame of NULL is silence. */
void fb_history_push(const fb_scene *scene, const int16_t *frame_q15, unsigned lost);

/* Call after changing any row. */
void fb_history_mirror(const fb_scene *scene);

/* Copies `count` rows of one lead. */
void fb_history_read(const fb_scene *scene, int lead, int row, int count, int16_t *to_q15);

void fb_history_add_maternal(fb_history *history, int32_t ms);

/* The time from the R peak of the mother's cycle, which starts before her P wave; FB_NO_PHASE if
 * that is long ago or unknown. */
#define FB_NO_PHASE 2000
#define FB_CYCLE_START_MS (-260)
#define FB_HALF_QRS_MS 40
int32_t fb_maternal_phase(const fb_history *history, int32_t ms);

static inline int fb_slot(const fb_history *history, int age)
{
    int slot = history->next - 1 - age;
    return slot < 0 ? slot + FB_HISTORY_FRAMES : slot;
}

/* Whether every lead was lost in that frame. */
static inline int fb_is_silent(const fb_history *history, int age)
{
    return history->lost[fb_slot(history, age)] + 1u == 1u << history->leads;
}

static inline int fb_first_row(int age)
{
    return -FB_FRAME * (age + 1);
}

static inline int fb_ring_row(const fb_history *history, int row)
{
    int index = history->next * FB_FRAME + row;
    return index < 0 ? index + FB_HISTORY_ROWS : index;
}

static inline int16_t *fb_rows(const fb_scene *scene, int row)
{
    return scene->x_q15 + fb_ring_row(scene->history, row) * scene->leads;
}

#endif
