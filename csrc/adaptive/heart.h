/* All that differs between the mother's tracker and the fetus's.
 *
 * A score is a log-likelihood ratio against noise, in nats. A row is one instant at 250 Hz. */
#ifndef FB_HEART_H
#define FB_HEART_H

#include <stdint.h>

enum { FB_MOTHER, FB_FETUS, FB_HEARTS };

typedef struct {
    /* The band in which noise is measured: x[near] + x[0] + sign * (x[-1] + x[-1 - near]). */
    int16_t near, sign, band_shift;
    int16_t loading_shift; /* each lead's variance is raised by 2^-this of itself */
    int16_t delay;         /* in frames, from the newest to the one that the tracker reads */

    /* The matched filter. */
    int16_t taps, step;  /* its length, and the rows from one output to the next */
    int16_t scale_q4;    /* from its output to standard deviations of the noise */
    int16_t adapting_q4; /* how far that scale follows the output's own spread */
    int16_t least_peak_q6, least_expected_q6;
    int16_t height_spread_q8; /* of a beat's height, as a share of the expected one */
    int16_t most_gain_q4;     /* above it, a taller peak is hardly more of a beat */

    /* The path. */
    int16_t shortest_ms, longest_ms;
    int16_t rr_spread_q10; /* the usual change from one interval to the next */
    int16_t timing_q4;     /* the log of the number of places where a beat could have fallen */
    int16_t slow_q4;       /* more for each second of a long interval, which has more places */
    int16_t jump_q4;       /* the most that a change of interval costs */
    int16_t miss_q4;
    int16_t lag_ms; /* a beat is final once the path runs this far past it */

    /* The templates. */
    int16_t memory; /* in beats */
    int16_t
        centring_q4;   /* of its offset, by which a beat is moved: noise in it smears a weak one */
    int16_t toll_q4;   /* what a path earns for each beat even in noise */
    int16_t strong_q4; /* with less evidence, the search looks for a better one */
} fb_heart;

extern const fb_heart fb_hearts[FB_HEARTS];

#endif
