#include "input.h"

#include "fixed.h"
#include "tables.h"
#include "vector.h"

/* So far from any sample that the next one counts as a jump. */
#define NO_LEVEL ((int32_t)1 << 30)

/* A signal without noise lies flat between its beats. */
#define GRACE_FRAMES 5

static size_t past(unsigned octaves)
{
    return ((size_t)FB_INPUT_SPAN << octaves) - 1;
}

void fb_input_init(fb_input *input)
{
    input->level = NO_LEVEL;
}

void fb_input_take(fb_input *input, unsigned octaves, size_t at, const int32_t *samples_nv,
                   size_t stride, size_t count)
{
    int16_t *changes = input->changes + past(octaves) + at;
    int32_t level = input->level;
    for (size_t i = 0; i < count; i++) {
        int32_t change = 0;
        if (samples_nv == NULL) {
            /* Held. */
        } else if (samples_nv[i * stride] == FB_MISSING) {
            input->missing++;
            input->broken = 1;
        } else {
            change = fb_floor(samples_nv[i * stride], 7 - octaves) - level;
            level += change;
            /* Over 1.05 mV in a millisecond: no heart does that. */
            if (change < INT16_MIN || change > INT16_MAX) {
                change = 0;
                input->broken = 1;
            }
        }
        changes[i] = (int16_t)change;
    }
    input->level = level;
}

void fb_input_decimate(fb_input *input, unsigned octaves, size_t at)
{
    const int16_t *taps_q15 = octaves == 2   ? fb_decimate_1000_q15
                              : octaves == 1 ? fb_decimate_500_q15
                                             : fb_decimate_250_q15;
    fb_correlate(input->changes, (size_t)1 << octaves, taps_q15, (size_t)FB_INPUT_SPAN << octaves,
                 15, input->frame_q15 + at, FB_INPUT_BATCH);
    for (size_t i = 0; i < past(octaves); i++) {
        input->changes[i] = input->changes[i + ((size_t)FB_INPUT_BATCH << octaves)];
    }
}

static int is_flat(const int16_t *frame_q15)
{
    for (size_t i = 0; i < FB_FRAME; i++) {
        if (frame_q15[i] != 0) {
            return 0;
        }
    }
    return 1;
}

unsigned fb_input_close(fb_input *input, unsigned octaves)
{
    unsigned lost = 2u * input->missing > (unsigned)FB_FRAME << octaves;
    if (lost) {
        input->level = NO_LEVEL; /* it may come back at any offset */
    }
    if (input->broken) {
        input->grace = 0;
    }
    if (!is_flat(input->frame_q15)) {
        input->grace = input->broken ? 0 : GRACE_FRAMES;
    } else if (input->grace == 0) {
        lost = 1;
    } else {
        input->grace--;
    }
    input->missing = 0;
    input->broken = 0;
    return lost;
}
