#include "history.h"

#include "../dsp/fixed.h"
#include "../dsp/vector.h"
#include "../stream/rate.h"

void fb_history_init(fb_history *history, unsigned leads)
{
    history->leads = (uint8_t)leads;
    for (int i = 0; i < FB_HISTORY_FRAMES; i++) {
        ((volatile uint8_t *)history->lost)[i] = (uint8_t)((1u << leads) - 1);
    }
}

void fb_history_push(const fb_scene *scene, const int16_t *frame_q15, unsigned lost)
{
    static const int16_t silence_q15[FB_FRAME] = {0};
    fb_history *history = scene->history;
    const int slot = history->next;
    for (int at = 0; at < FB_FRAME * scene->leads; at += FB_FRAME) {
        fb_copy(fb_rows(scene, 0) + at, frame_q15 == NULL ? silence_q15 : frame_q15 + at, FB_FRAME);
    }
    if (slot * FB_FRAME < FB_RUN) {
        fb_history_mirror(scene);
    }
    history->lost[slot] = (uint8_t)lost;
    history->next = (uint8_t)(slot + 1 == FB_HISTORY_FRAMES ? 0 : slot + 1);
    history->frames = (uint8_t)fb_min(history->frames + 1, UINT8_MAX);
    for (int i = 0; i < history->maternal_beats; i++) {
        history->maternal_ms[i] = (int16_t)fb_aged(history->maternal_ms[i]);
    }
}

void fb_history_mirror(const fb_scene *scene)
{
    fb_copy(scene->x_q15 + FB_HISTORY_ROWS * scene->leads, scene->x_q15,
            (size_t)(FB_RUN * scene->leads));
}

void fb_history_read(const fb_scene *scene, int lead, int row, int count, int16_t *to_q15)
{
    const int leads = scene->leads;
    for (int done = 0; done < count; done += FB_RUN) {
        const int16_t *x_q15 = fb_rows(scene, row + done) + lead;
        const int16_t *end = to_q15 + fb_min(count - done, FB_RUN);
        for (; to_q15 != end; x_q15 += leads) {
            *to_q15++ = *x_q15;
        }
    }
}

void fb_history_add_maternal(fb_history *history, int32_t ms)
{
    int32_t carried_ms = ms;
    history->maternal_beats = (uint8_t)fb_min(history->maternal_beats + 1, FB_MATERNAL_BEATS);
    for (int i = 0; i < history->maternal_beats; i++) {
        int32_t older_ms = history->maternal_ms[i];
        history->maternal_ms[i] = (int16_t)carried_ms;
        carried_ms = older_ms;
    }
}

int32_t fb_maternal_phase(const fb_history *history, int32_t ms)
{
    for (int i = 0; i < history->maternal_beats; i++) {
        int32_t phase_ms = ms - history->maternal_ms[i];
        if (phase_ms >= FB_CYCLE_START_MS) {
            return fb_min(phase_ms, FB_NO_PHASE);
        }
    }
    return FB_NO_PHASE;
}
