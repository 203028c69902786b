#include "output.h"

#include "../dsp/fixed.h"

void fb_output_later(const fb_output *out, int32_t ms, fb_output *later)
{
    later->sink = out->sink;
    later->now_ms = out->now_ms + (uint32_t)ms;
    later->first_ms = out->first_ms - ms;
    later->last_ms = out->last_ms - ms;
}

void fb_emit(const fb_output *out, unsigned kind, int32_t at_ms, int32_t value, int32_t quality)
{
    int32_t inside_ms = fb_clamp(at_ms, out->first_ms, out->last_ms);
    int is_beat = kind == FB_EVENT_FETAL_BEAT || kind == FB_EVENT_MATERNAL_BEAT;
    if (out->sink->on_event != NULL && (inside_ms == at_ms || !is_beat)) {
        fb_event event;
        event.time_ms = out->now_ms + (uint32_t)inside_ms;
        event.value = (uint16_t)value;
        event.kind = (uint8_t)kind;
        event.quality = (uint8_t)quality;
        out->sink->on_event(out->sink->user, &event);
    }
}

void fb_trace(const fb_output *out, fb_stage stage, const int16_t *values, size_t count)
{
    if (out->sink->on_stage != NULL) {
        out->sink->on_stage(out->sink->user, (unsigned)stage, values, count);
    }
}
