#include "input.h"

#include "../dsp/fixed.h"
#include "../dsp/tables.h"
#include "../dsp/vector.h"

/* So far from any sample that the next one counts as a jump. */
#define NO_LEVEL ((int32_t)1 << 30)

/* More than the level can rise in a batch without a jump. */
#define BATCH_RISE ((int32_t)1 << 20)

/* A glitch moves by over 131 uV in a millisecond, and 8 times as fast as in the 3 samples before.
 * A heart or the mains may be as fast, but gathers speed. */
#define GLITCH 4096
#define GLITCH_ONSET 8

#define SHORT_GAP 4 /* at 250 Hz */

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

/* The slopes that the batch's sample `at` reaches, and one more for an ADC's settling. */
static uint32_t reach(const fb_input_clock *clock, size_t at)
{
    size_t first = clock->filled + ((at + (1u << clock->octaves) - 1) >> clock->octaves);
    return ((UINT32_C(2) << FB_INPUT_SPAN) - 1) << first;
}

/* Takes samples on trust, and returns whether none was missing or fast. A missing one looks like
 * the lowest level there is: either it jumps, or the batch ends near that level. */
static int take_smooth(int32_t *level, const int32_t *samples_nv, size_t stride, unsigned shift,
                       uint16_t *changes, size_t count)
{
    int32_t last = *level;
    uint32_t spread = 0;
    for (size_t i = 0; count != 0; count--, i += stride) {
        int32_t now = fb_floor(samples_nv[i], shift);
        uint32_t change = (uint32_t)(now - last);
        last = now;
        *changes++ = (uint16_t)change;
        spread |= change + GLITCH;
    }
    if (spread >= 2 * GLITCH || last < fb_floor(FB_MISSING, shift) + BATCH_RISE) {
        return 0;
    }
    *level = last;
    return 1;
}

/* A short gap is bridged by holding: it is most often the clipped peak of a maternal beat. A long
 * one is blanked, and so is the step on the return from it. */
static void miss(fb_input *input, const fb_input_clock *clock, size_t at)
{
    input->missing++;
    input->broken = 1;
    input->gap = (input->run == 0 ? 0 : input->gap) | reach(clock, at);
    if (input->run < SHORT_GAP << clock->octaves) {
        input->run++;
    } else {
        input->spoilt |= input->gap;
    }
}

static int is_glitch(const int16_t *change)
{
    const int32_t before =
        fb_max(fb_abs(change[-1]), fb_max(fb_abs(change[-2]), fb_abs(change[-3])));
    return fb_abs(*change) > fb_max(GLITCH, GLITCH_ONSET * before);
}

void fb_input_take(fb_input *input, const fb_input_clock *clock, const int32_t *samples_nv,
                   size_t count)
{
    const size_t stride = clock->leads;
    const unsigned shift = 7u - clock->octaves;
    int16_t *changes = input->changes + past(clock->octaves) + clock->taken;
    if (take_smooth(&input->level, samples_nv, stride, shift, (uint16_t *)changes, count)) {
        input->run = 0;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        int32_t change;
        int jumped;
        changes[i] = 0;
        if (samples_nv[i * stride] == FB_MISSING) {
            miss(input, clock, clock->taken + i);
            continue;
        }
        change = fb_floor(samples_nv[i * stride], shift) - input->level;
        input->level += change;
        jumped = change != fb_sat16(change); /* over 1.05 mV in a millisecond: no heart does that */
        changes[i] = (int16_t)(jumped ? 0 : change);
        if (jumped || (input->run == 0 && is_glitch(changes + i))) {
            input->broken = 1;
            input->spoilt |= reach(clock, clock->taken + i);
        }
        input->run = 0;
    }
}

void fb_input_pad(fb_input *input, const fb_input_clock *clock, size_t count)
{
    for (size_t at = clock->taken; at < clock->taken + count; at++) {
        input->changes[past(clock->octaves) + at] = 0;
        input->spoilt |= reach(clock, at);
    }
}

void fb_input_decimate(fb_input *input, const fb_input_clock *clock)
{
    const unsigned octaves = clock->octaves;
    const int16_t *taps_q15 = octaves == 2   ? fb_decimate_1000_q15
                              : octaves == 1 ? fb_decimate_500_q15
                                             : fb_decimate_250_q15;
    fb_correlate(input->changes, (size_t)1 << octaves, taps_q15, (size_t)FB_INPUT_SPAN << octaves,
                 15, input->frame_q15 + clock->filled, FB_INPUT_BATCH);
    /* One more than the past, as an even count copies faster. */
    fb_copy(input->changes, input->changes + (FB_INPUT_BATCH << octaves), past(octaves) + 1);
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

/* Returns whether there was anything to blank. */
static int blank(fb_input *input)
{
    const int any = input->spoilt != 0;
    for (size_t n = 0; n < FB_FRAME && input->spoilt != 0; n++, input->spoilt >>= 1) {
        if (input->spoilt & 1u) {
            input->frame_q15[n] = 0;
        }
    }
    input->gap >>= FB_FRAME;
    return any;
}

unsigned fb_input_close(fb_input *input, const fb_input_clock *clock)
{
    unsigned flags = blank(input) ? FB_INPUT_BLANKED : 0;
    if (2 * input->missing > FB_FRAME << clock->octaves) {
        flags |= FB_INPUT_LOST;
    }
    if (input->broken) {
        input->grace = 0;
    }
    if (!is_flat(input->frame_q15)) {
        input->grace = input->broken ? 0 : GRACE_FRAMES;
    } else if (input->grace == 0) {
        flags |= FB_INPUT_LOST;
    } else {
        input->grace--;
    }
    input->missing = 0;
    input->broken = 0;
    return flags;
}
