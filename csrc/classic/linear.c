/* Matonia's linear operations, designed in tools/make_tables.py. biquad.h bounds the sums. */
#include "../dsp/tables.h"
#include "kernels.h"

fb_status fb_linear_init(fb_linear *state, unsigned fs_hz, unsigned kind)
{
    fb_status status = fb_kernel_init(state, sizeof *state, fs_hz, kind, FB_LO3);
    if (status == FB_OK) {
        state->design = (uint8_t)(kind - 1 + (fs_hz == 500 ? 3 : 0));
        state->delay_ms = (uint8_t)fb_lo_delays_ms[state->design];
    }
    return status;
}

void fb_linear_run(fb_linear *state, int16_t *x_q15, size_t count)
{
    int first = fb_lo_starts[state->design];
    for (int i = 0; first + i < fb_lo_starts[state->design + 1]; i++) {
        fb_biquad_state section;
        section.s1_q27 = state->sections[i][0];
        section.s2_q27 = state->sections[i][1];
        fb_biquad_cascade(&fb_lo[first + i], &section, 1, x_q15, count);
        state->sections[i][0] = section.s1_q27;
        state->sections[i][1] = section.s2_q27;
    }
}
