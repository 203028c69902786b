/* Matonia's nonlinear operations. A sum holds at most 16 terms below 2^26. */
#include "../dsp/fixed.h"
#include "kernels.h"

#define LARGEST 8191

static int squares(const fb_nonlinear *state)
{
    return state->kind == FB_NO2 || state->kind == FB_NO4;
}

static unsigned averages(const fb_nonlinear *state)
{
    return state->kind <= FB_NO2 ? 1 : 2;
}

fb_status fb_nonlinear_init(fb_nonlinear *state, unsigned fs_hz, unsigned kind)
{
    fb_status status = fb_kernel_init(state, sizeof *state, fs_hz, kind, FB_NO4);
    if (status == FB_OK) {
        state->kind = (uint8_t)kind;
        fb_nonlinear_set_window(state, fs_hz, fs_hz == 250 ? 3 : 4);
    }
    return status;
}

void fb_nonlinear_set_window(fb_nonlinear *state, unsigned fs_hz, unsigned shift)
{
    state->shift = (uint8_t)shift;
    state->delay_ms = (uint8_t)(averages(state) * ((1u << shift) - 1) * (500 / fs_hz));
}

void fb_nonlinear_run(fb_nonlinear *state, const int16_t *x_q15, int32_t *df, size_t count)
{
    const unsigned shift = state->shift, stages = averages(state);
    const int squared = squares(state);
    unsigned next = state->next;
    for (size_t i = 0; i < count; i++) {
        int32_t size = fb_min(fb_abs(x_q15[i]), LARGEST);
        int32_t value = size * (squared ? size : 256);
        for (unsigned stage = 0; stage < stages; stage++) {
            state->sums[stage] += value - state->past[stage][next];
            state->past[stage][next] = value;
            value = fb_floor(state->sums[stage], shift);
        }
        df[i] = value;
        next = (next + 1) & ((1u << shift) - 1);
    }
    state->next = (uint8_t)next;
}

int32_t fb_nonlinear_amplitude(const fb_nonlinear *state, int32_t df)
{
    return squares(state) ? fb_sqrt((uint32_t)df << 4) : fb_floor(df, 6);
}
