#include "readout.h"

/* Longer than a maternal complex, which may touch the rail on every lead. */
#define OUTAGE_MS 100u

typedef struct {
    uint16_t rate;
    bool stale; /* no beat has followed the last outage */
} heart;

typedef struct {
    uint32_t now_ms, outage_end_ms;
    heart fetus, mother;
    uint8_t leads, period_ms, blind_ms, signal, quality;
} readout_state;

static readout_state state;

void readout_start(const fb_config *config)
{
    state = (readout_state){.now_ms = config->start_ms,
                            .leads = config->leads,
                            .period_ms = (uint8_t)(1000u / config->fs_hz)};
}

static bool any_present(const int32_t *samples_nv)
{
    for (unsigned lead = 0; lead < state.leads; lead++) {
        if (samples_nv[lead] != FB_MISSING) {
            return true;
        }
    }
    return false;
}

void readout_note_samples(const int32_t *samples_nv, unsigned instants)
{
    for (; instants > 0; instants--, samples_nv += state.leads) {
        state.now_ms += state.period_ms;
        if (any_present(samples_nv)) {
            state.blind_ms = 0;
        } else if (state.blind_ms < OUTAGE_MS) {
            state.blind_ms = (uint8_t)(state.blind_ms + state.period_ms);
        }
        if (state.blind_ms >= OUTAGE_MS) {
            state.outage_end_ms = state.now_ms;
            state.fetus.stale = state.mother.stale = true;
        }
    }
}

static void note_beat(heart *which, uint32_t time_ms)
{
    which->stale = which->stale && time_ms - state.outage_end_ms > INT32_MAX;
}

void readout_note_event(const fb_event *event)
{
    if (event->kind == FB_EVENT_FETAL_BEAT) {
        note_beat(&state.fetus, event->time_ms);
        state.quality = event->quality;
    } else if (event->kind == FB_EVENT_MATERNAL_BEAT) {
        note_beat(&state.mother, event->time_ms);
    } else if (event->kind == FB_EVENT_FETAL_RATE) {
        state.fetus.rate = event->value;
    } else if (event->kind == FB_EVENT_MATERNAL_RATE) {
        state.mother.rate = event->value;
    } else if (event->kind == FB_EVENT_SIGNAL) {
        state.signal = (uint8_t)event->value;
    }
}

readout readout_now(bool sound)
{
    readout now = {.signal = state.signal};

    if (state.blind_ms >= OUTAGE_MS) {
        now.signal = FB_SIGNAL_NO_INPUT;
    } else if (state.fetus.stale && state.signal == FB_SIGNAL_TRACKING) {
        now.signal = FB_SIGNAL_NO_FETUS;
    }
    if (sound && now.signal != FB_SIGNAL_NO_INPUT) {
        now.fetal_rate = state.fetus.stale ? 0 : state.fetus.rate;
        now.maternal_rate = state.mother.stale ? 0 : state.mother.rate;
        now.quality = now.fetal_rate > 0 ? state.quality : 0;
    }
    return now;
}
