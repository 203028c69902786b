#include "events.h"

#define PEAK_MS (-6)    /* from a QRS's centre of energy to its R peak, as the filters ring */
#define UNSEEN_Q3 (-20) /* a peak with less gain only carries the path on */
#define CLEAR_Q3 6
#define RATED_BEATS 5 /* as many as start a rate */
#define FULL_QUALITY_Q3 40

#define RATELESS_FRAMES 3
#define NO_INPUT_FRAMES 8 /* by then the beats before the silence are out */
#define LOCKING_FRAMES 60

void fb_events_init(fb_events *events)
{
    fb_rate_init(&events->hearts[FB_MOTHER].rate, FB_EVENT_MATERNAL_BEAT);
    fb_rate_init(&events->hearts[FB_FETUS].rate, FB_EVENT_FETAL_BEAT);
    events->hearts[FB_MOTHER].done_ms = events->hearts[FB_FETUS].done_ms = FB_LONG_AGO_MS;
    events->silent_ms = events->signal_ms = FB_LONG_AGO_MS;
}

void fb_events_age(fb_events *events)
{
    for (int heart = 0; heart < FB_HEARTS; heart++) {
        fb_rate_age(&events->hearts[heart].rate);
        events->hearts[heart].done_ms = (int16_t)fb_aged(events->hearts[heart].done_ms);
    }
    events->silent_ms = (int16_t)fb_aged(events->silent_ms);
    events->signal_ms = (int16_t)fb_aged(events->signal_ms);
}

static void set_signal(fb_events *events, unsigned signal, int32_t at_ms, const fb_output *out)
{
    if (signal != events->signal) {
        events->signal = (uint8_t)signal;
        events->signal_ms = (int16_t)fb_max(events->signal_ms, at_ms);
        fb_emit(out, FB_EVENT_SIGNAL, events->signal_ms, (int32_t)signal, 0);
    }
}

/* The silence that ends a record is no loss of the leads. */
void fb_events_mind_silence(fb_events *events, int silence, const fb_output *out)
{
    if (silence >= RATELESS_FRAMES && out->last_ms > -FB_FRAME_MS) {
        for (int heart = 0; heart < FB_HEARTS; heart++) {
            fb_rate_withdraw(&events->hearts[heart].rate, out, -FB_FRAME_MS * (int32_t)silence);
        }
        events->silent_ms = 0;
    }
}

void fb_events_break(fb_events *events, int heart, const fb_output *out)
{
    fb_rate *rate = &events->hearts[heart].rate;
    fb_rate_withdraw(rate, out, rate->beat_ms + rate->shown_rr_ms);
    events->hearts[heart].trusted = 0;
}

/* The beat from which the path has earned most up to now. */
static int first_supported(const fb_track *track)
{
    int32_t earned_q3 = 0, most_q3 = 0;
    int first = track->count;
    for (int i = track->count - 1; i >= 0 && track->beats[i].ms > FB_LONG_AGO_MS; i--) {
        earned_q3 += track->beats[i].gain_q3;
        if (earned_q3 > most_q3) {
            most_q3 = earned_q3;
            first = i;
        }
        earned_q3 -= track->beats[i].cost_q3;
    }
    return first;
}

/* A path runs on through noise for a beat or two when a heart stops or is hidden. So a faint beat
 * counts only if a clear one follows. */
static int is_seen(const fb_track *track, int i)
{
    const int32_t own_q3 = track->beats[i].gain_q3;
    const int32_t next_q3 = i + 1 < track->count ? track->beats[i + 1].gain_q3 : track->ahead_q3;
    return own_q3 >= UNSEEN_Q3 && fb_max(own_q3, next_q3) >= CLEAR_Q3;
}

/* A beat must have paid for its interval. Of those from before the track was trusted, only the
 * latest count, as the confidence says little about older ones. */
static int gives_rate(const fb_track *track, int i)
{
    return i >= track->count - RATED_BEATS && track->beats[i].gain_q3 >= track->beats[i].cost_q3;
}

static void report_beat(fb_events *events, int heart, const fb_track *track, int i,
                        const fb_output *out)
{
    fb_heart_events *own = &events->hearts[heart];
    const fb_beat *beat = &track->beats[i];
    const int32_t at_ms = beat->ms + PEAK_MS;
    if (beat->ms <= own->done_ms) {
        return;
    }
    own->done_ms = beat->ms;
    if (heart == FB_MOTHER ? beat->gain_q3 >= UNSEEN_Q3
                           : is_seen(track, i) && at_ms >= events->signal_ms) {
        if (heart == FB_FETUS) {
            set_signal(events, FB_SIGNAL_TRACKING, at_ms, out);
        }
        fb_rate_beat(&own->rate, out, at_ms,
                     fb_clamp(beat->gain_q3 * 100 / FULL_QUALITY_Q3, 0, 100),
                     gives_rate(track, i) && at_ms > events->silent_ms);
        own->done_ms = (int16_t)(beat->ms + fb_hearts[heart].shortest_ms - 1);
    }
}

void fb_events_report(fb_events *events, const fb_track *track, int trusted, int heart,
                      const fb_output *out)
{
    fb_heart_events *own = &events->hearts[heart];
    const int32_t final_ms = -FB_FRAME_MS * fb_hearts[heart].delay - fb_hearts[heart].lag_ms;
    if (trusted) {
        for (int i = own->trusted ? 0 : first_supported(track); i < track->count; i++) {
            report_beat(events, heart, track, i, out);
        }
        /* What the path did not support stays unreported. */
        if (track->count != 0) {
            own->done_ms = (int16_t)fb_max(own->done_ms, track->beats[track->count - 1].ms);
        }
    } else if (heart == FB_FETUS) {
        fb_events_break(events, heart, out);
    }
    own->trusted = (uint8_t)trusted;
    fb_rate_settle(&own->rate, out, fb_min(final_ms, out->last_ms));
}

void fb_events_update_signal(fb_events *events, int frames, int silence, const fb_output *out)
{
    const fb_heart_events *fetal = &events->hearts[FB_FETUS];
    if (out->last_ms <= -FB_FRAME_MS) {
        return;
    }
    if (silence >= NO_INPUT_FRAMES) {
        set_signal(events, FB_SIGNAL_NO_INPUT, -FB_FRAME_MS * (int32_t)silence, out);
    } else if (events->signal == FB_SIGNAL_TRACKING) {
        if (!fetal->trusted || fetal->rate.beat_ms < -3 * FB_LONGEST_RR_MS) {
            set_signal(events, FB_SIGNAL_NO_FETUS, fetal->rate.beat_ms + FB_SHORTEST_RR_MS, out);
        }
    } else if (events->signal == FB_SIGNAL_NO_INPUT) {
        set_signal(events, FB_SIGNAL_NO_FETUS, -FB_FRAME_MS, out);
    } else if (frames >= LOCKING_FRAMES) {
        set_signal(events, FB_SIGNAL_NO_FETUS, -FB_FRAME_MS * (int32_t)(frames + 1), out);
    }
}
