#include "front_end.h"

static fb_front_lead *leads_of(fb_front_end *front)
{
    return (fb_front_lead *)(void *)(front + 1);
}

size_t fb_front_end_size(unsigned leads)
{
    return sizeof(fb_front_end) + leads * sizeof(fb_front_lead);
}

void fb_front_end_init(fb_front_end *front, const fb_config *config)
{
    front->leads = config->leads;
    front->octaves = config->fs_hz == 1000 ? 2 : config->fs_hz == 500;
    for (unsigned i = 0; i < front->leads; i++) {
        fb_input_init(&leads_of(front)[i].input);
    }
}

size_t fb_front_end_take(fb_front_end *front, const int32_t *samples_nv, size_t count)
{
    const size_t leads = front->leads, batch = (size_t)FB_INPUT_BATCH << front->octaves;
    size_t done = 0;
    while (done < count && front->filled < FB_FRAME) {
        size_t room = batch - front->taken;
        size_t n = count - done < room ? count - done : room;
        for (size_t i = 0; i < leads; i++) {
            fb_input *input = &leads_of(front)[i].input;
            const int32_t *first_nv = samples_nv == NULL ? NULL : samples_nv + done * leads + i;
            fb_input_take(input, front->octaves, front->taken, first_nv, leads, n);
            if (n == room) {
                fb_input_decimate(input, front->octaves, front->filled);
            }
        }
        front->taken = (uint8_t)(n == room ? 0 : front->taken + n);
        front->filled = (uint8_t)(front->filled + (n == room ? FB_INPUT_BATCH : 0));
        done += n;
    }
    return done;
}

static void interleave(fb_front_end *front, int16_t *frame_q15)
{
    const size_t leads = front->leads;
    for (size_t i = 0; i < leads; i++) {
        const int16_t *lead_q15 = leads_of(front)[i].input.frame_q15;
        for (size_t n = 0; n < FB_FRAME; n++) {
            frame_q15[n * leads + i] = lead_q15[n];
        }
    }
}

static void trace(fb_front_end *front, fb_stage stage, int16_t *scratch, const fb_output *out)
{
    if (out->sink->on_stage != NULL) {
        interleave(front, scratch);
        fb_trace(out, stage, scratch, (size_t)FB_FRAME * front->leads);
    }
}

unsigned fb_front_end_frame(fb_front_end *front, int16_t *frame_q15, const fb_output *out)
{
    fb_front_lead *lead = leads_of(front);
    unsigned lost = 0;
    for (unsigned i = 0; i < front->leads; i++) {
        lost |= fb_input_close(&lead[i].input, front->octaves) << i;
    }
    trace(front, FB_STAGE_INPUT, frame_q15, out);
    for (unsigned i = 0; i < front->leads; i++) {
        fb_biquad_cascade(fb_band, lead[i].band, FB_BAND_SECTIONS, lead[i].input.frame_q15,
                          FB_FRAME);
    }
    interleave(front, frame_q15);
    fb_trace(out, FB_STAGE_FRONT_END, frame_q15, (size_t)FB_FRAME * front->leads);
    front->filled = 0;
    return lost;
}
