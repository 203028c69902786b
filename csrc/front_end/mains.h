/* The mains canceller: one oscillator for all leads, and an amplitude and phase for each.
 *
 * Each frame, it subtracts the sinusoid that it expects and measures the phasor of what is left.
 * It adopts that phasor by its share of the energy left, so a pure tone is taken out in the frame
 * where it appears, and a QRS complex, which is broad in frequency, barely moves it. The angle by
 * which the leads' phasors turned corrects the frequency.
 *
 * It rests, and changes nothing, until 50 or 60 Hz dominates a frame of some lead. */
#ifndef FB_MAINS_H
#define FB_MAINS_H

#include "../stream/output.h"

/* An amplitude in Q15, times FB_FRAME / 2: what correlation over a frame gives. */
typedef struct {
    int32_t cosine, sine;
} fb_phasor;

/* Starts as zeros. */
typedef struct {
    fb_phasor phasors[FB_MAX_LEADS];
    uint32_t phase; /* in the middle of the next frame; a turn is 2^32 */
    int32_t step;   /* of the phase, each sample */
    uint8_t nominal_hz;
    uint8_t patience; /* frames until it rests, unless the mains shows again */
} fb_mains;

/* Cleans one frame of each lead in place. `blanked` and `lost` have a bit for each lead. In a lead
 * with either, a zero is a hole in the signal and stays zero; a lost lead also starts afresh. */
void fb_mains_cancel(fb_mains *mains, int16_t *const *frames_q15, unsigned leads, unsigned blanked,
                     unsigned lost);

#endif
