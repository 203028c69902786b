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
    front->clock.leads = config->leads;
    front->clock.octaves = config->fs_hz == 1000 ? 2 : config->fs_hz == 500;
    for (unsigned i = 0; i < front->clock.leads; i++) {
        fb_input_init(&leads_of(front)[i].input);
    }
}

size_t fb_front_end_take(fb_front_end *front, const int32_t *samples_nv, size_t count)
{
    fb_input_clock *clock = &front->clock;
    size_t done = 0;
    while (done < count && clock->filled < FB_FRAME) {
        size_t room = ((size_t)FB_INPUT_BATCH << clock->octaves) - clock->taken;
        size_t n = count - done < room ? count - done : room;
        for (size_t i = 0; i < clock->leads; i++) {
            fb_input *input = &leads_of(front)[i].input;
            if (samples_nv == NULL) {
                fb_input_pad(input, clock, n);
            } else {
                fb_input_take(input, clock, samples_nv + done * clock->leads + i, n);
            }
            if (n == room) {
                fb_input_decimate(input, clock);
            }
        }
        clock->taken = (uint8_t)(clock->taken + n);
        if (n == room) {
            clock->taken = 0;
            clock->filled = (uint8_t)(clock->filled + FB_INPUT_BATCH);
        }
        done += n;
    }
    return done;
}

static void interleave(fb_front_end *front, int16_t *frame_q15)
{
    const size_t leads = front->clock.leads;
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
        fb_trace(out, stage, scratch, (size_t)FB_FRAME * front->clock.leads);
    }
}

unsigned fb_front_end_frame(fb_front_end *front, int16_t *frame_q15, const fb_output *out)
{
    fb_front_lead *lead = leads_of(front);
    const unsigned leads = front->clock.leads;
    int16_t *slopes_q15[FB_MAX_LEADS];
    unsigned blanked = 0, lost = 0;
    for (unsigned i = 0; i < FB_MAX_LEADS; i++) {
        slopes_q15[i] = i < leads ? lead[i].input.frame_q15 : NULL;
    }
    for (unsigned i = 0; i < leads; i++) {
        unsigned flags = fb_input_close(&lead[i].input, &front->clock);
        blanked |= flags & FB_INPUT_BLANKED ? 1u << i : 0;
        lost |= flags & FB_INPUT_LOST ? 1u << i : 0;
    }
    trace(front, FB_STAGE_INPUT, frame_q15, out);
    fb_mains_cancel(&front->mains, slopes_q15, leads, blanked, lost);
    trace(front, FB_STAGE_MAINS, frame_q15, out);
    for (unsigned i = 0; i < leads; i++) {
        fb_biquad_cascade(fb_band, lead[i].band, FB_BAND_SECTIONS, slopes_q15[i], FB_FRAME);
    }
    interleave(front, frame_q15);
    fb_trace(out, FB_STAGE_FRONT_END, frame_q15, (size_t)FB_FRAME * front->clock.leads);
    front->clock.filled = 0;
    return lost;
}
