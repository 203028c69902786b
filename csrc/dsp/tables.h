/* Written by tools/make_tables.py: change the specifications there. */
#ifndef FB_TABLES_H
#define FB_TABLES_H

#include "biquad.h"

/* How late a QRS peak leaves the front end. */
#define FB_FRONT_END_DELAY_MS 7

/* From slopes to the pass band: high-pass, low-pass, two notches. */
#define FB_BAND_SECTIONS 4
extern const fb_biquad fb_band[FB_BAND_SECTIONS];

/* Half a turn of a sine, in 128 steps. */
extern const int16_t fb_sine_q15[129];

/* From changes at 250 Hz to slopes. */
extern const int16_t fb_decimate_250_q15[4];

/* From changes at 500 Hz to slopes. */
extern const int16_t fb_decimate_500_q15[8];

/* From changes at 1000 Hz to slopes. */
extern const int16_t fb_decimate_1000_q15[16];

/* The shapes in which a matched filter sees a QRS complex. */
#define FB_SHAPES 3

/* The length of a maternal shape's filter. */
#define FB_MATERNAL_TAPS 24

/* A filter for each shape. Their taps' sizes sum to less than 8. */
extern const int16_t fb_maternal_shapes_q12[72];

/* The length of a fetal shape's filter. */
#define FB_FETAL_TAPS 10

/* A filter for each shape. Their taps' sizes sum to less than 8. */
extern const int16_t fb_fetal_shapes_q12[30];

/* Matonia's LO1, LO2 and LO3 at 250 Hz, then at 500 Hz. */
#define FB_LO_SECTIONS 20
extern const fb_biquad fb_lo[FB_LO_SECTIONS];

/* The first section of each of those six, and the end. */
extern const int16_t fb_lo_starts[7];

/* How late a QRS complex leaves each. */
extern const int16_t fb_lo_delays_ms[6];

/* Of the next two tables, in an output sample. */
#define FB_RESAMPLER_STEPS 32

/* The resampler's step response, counted down from its middle, for 250 Hz. */
extern const int16_t fb_step_250_q15[161];

/* The resampler's step response, counted down from its middle, for 500 and 1000 Hz. */
extern const int16_t fb_step_500_q15[97];

#endif
