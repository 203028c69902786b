/* Written by tools/make_tables.py: change the specifications there. */
#include "tables.h"

/* clang-format off */

const fb_biquad fb_band[FB_BAND_SECTIONS] = {
    {2665, -2665, 0, 28135, -12329},
    {2529, 5058, 2529, -7164, -6798},
    {3931, -2430, 3931, 9719, -15066},
    {3900, -490, 3900, 1959, -14814},
};

const int16_t fb_decimate_250_q15[4] = {
    210, 16402, 16402, 210,
};

const int16_t fb_decimate_500_q15[8] = {
    74, 1394, 5409, 9806, 9806, 5409, 1394, 74,
};

const int16_t fb_decimate_1000_q15[16] = {
    22, 141, 472, 1127, 2127, 3324, 4422, 5083, 5083, 4422, 3324, 2127, 1127, 472, 141, 22,
};
