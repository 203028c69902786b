/* Written by tools/fit_confidence.py. */
/* clang-format off */
#include <stdint.h>

static const int16_t weights_q10[20] = {
    -273, /* constant */
    151, /* brief evidence */
    150, /* medium evidence */
    95, /* long evidence */
    -255, /* at the mother's rate */
    -330, /* the rival's evidence */
    -235, /* in step with the mother */
    -31, /* time since the search */
    -567, /* cost of the intervals */
    218, /* gain of the beats */
    -198, /* slow */
    -238, /* fast */
    125, /* slow, times medium evidence */
    -149, /* time without a fetus */
    206, /* the first seconds */
    -196, /* no mother */
    217, /* clarity */
    -216, /* width */
    -209, /* swell */
    -191, /* size */
};
