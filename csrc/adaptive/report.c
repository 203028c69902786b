#include "report.h"

#include "../dsp/fixed.h"

#define LAG_MS 600  /* a beat is final once the window runs this far past it... */
#define LATE_MS 600 /* ...and may be taken up this much later still */
#define RECENT_MS (FB_WINDOW_MS - FB_HISTORY_MS - LAG_MS - FB_TICK_MS - LATE_MS)
#define NEIGHBOURS 2
#define FULL_Q8 768         /* the margin that gives a quality of 100 */
#define OWN_Q8 256          /* clear neighbours add at most this to a beat's own margin */
#define RATE_QUALITY 20     /* a beat below it is reported, but gives no rate... */
#define OLD_RATE_QUALITY 50 /* ...and more is asked of one from before the gate opened */
#define FETAL_GAP_MS 230

void fb_report_init(fb_report *report)
{
    fb_rate_init(&report->rate, FB_EVENT_FETAL_BEAT);
    report->signal_ms = FB_LONG_AGO_MS;
}

void fb_report_age(fb_report *report)
{
    fb_rate_age(&report->rate);
    report->signal_ms = fb_aged(report->signal_ms);
    for (int i = 0; i < report->backlog; i++) {
        report->backlog_ms[i] = (int16_t)fb_aged(report->backlog_ms[i]);
    }
}

static void set_signal(fb_report *report, const fb_output *out, unsigned signal, int32_t at_ms)
{
    if (signal != report->signal) {
        report->signal = (uint8_t)signal;
        report->signal_ms = fb_max(report->signal_ms, at_ms);
        fb_emit(out, FB_EVENT_SIGNAL, report->signal_ms, (int32_t)signal, 0);
    }
}

/* By the beat's margin and its neighbours': in a burst of noise a path runs on through any peaks,
 * and one of them may well be tall. */
static int32_t quality(const fb_beats *path, int beat)
{
    const fb_candidate *own = &path->beat[beat];
    int32_t sum_q8 = 0;
    int32_t most = 100;
    for (int i = beat - NEIGHBOURS; i <= beat + NEIGHBOURS; i++) {
        sum_q8 += fb_min(path->beat[fb_clamp(i, 0, path->count - 1)].height, FULL_Q8);
    }
    if (own->height < 0 && sum_q8 >= 3 * FULL_Q8) {
        return -1; /* among clear beats, noise in the place of a skipped one */
    }
    if (beat > 0 && fb_is_under_mother(own - 1) && fb_is_under_mother(own) &&
        own->height < FULL_Q8) {
        most = RATE_QUALITY - 1; /* the interval is hers, and the beat may be her residue */
    }
    sum_q8 = fb_min(sum_q8, (2 * NEIGHBOURS + 1) * (own->height + OWN_Q8));
    return fb_min(100 * sum_q8 / ((2 * NEIGHBOURS + 1) * FULL_Q8), most);
}

static void beat(fb_report *report, const fb_output *out, int32_t at_ms, int32_t quality)
{
    if (quality >= 0 && at_ms > fb_max(report->rate.beat_ms + FETAL_GAP_MS, report->signal_ms)) {
        set_signal(report, out, FB_SIGNAL_TRACKING, at_ms);
        fb_rate_beat(&report->rate, out, at_ms, quality,
                     quality >= (at_ms < RECENT_MS ? OLD_RATE_QUALITY : RATE_QUALITY));
    }
}

static int32_t event_ms(const fb_gate *gate, const fb_candidate *peak)
{
    return peak->ms + fb_round(gate->centre_q4, 4) + FB_CENTRE_ZERO_MS;
}

static void keep_backlog(fb_report *report, const fb_gate *gate, const fb_beats *path)
{
    if (gate->open || gate->credit_q8 == 0) {
        report->backlog = 0;
        return;
    }
    for (int i = 0; i < path->count && path->beat[i].ms < FB_TICK_MS + FB_FRAME_MS; i++) {
        if (report->backlog < FB_BACKLOG) {
            report->backlog_ms[report->backlog] = (int16_t)event_ms(gate, &path->beat[i]);
            report->backlog_quality[report->backlog++] = (int8_t)quality(path, i);
        }
    }
}

static int all_lost(const fb_window *window)
{
    unsigned lost = 0xF;
    for (int i = FB_WINDOW_FRAMES - FB_TICK_FRAMES; i < FB_WINDOW_FRAMES; i++) {
        lost &= window->lost[i];
    }
    return lost + 1 == 1u << window->leads;
}

void fb_report_tick(fb_report *report, const fb_gate *gate, const fb_beats *path,
                    const fb_scene *scene, int last)
{
    const fb_output *out = scene->out;
    fb_rate *rate = &report->rate;
    int32_t final_ms = fb_min(FB_WINDOW_MS - FB_HISTORY_MS - (last ? 0 : LAG_MS), out->last_ms);
    int32_t from_ms = RECENT_MS;
    int no_input = all_lost(&scene->window);
    if (gate->changed) {
        report->backlog = 0;
    }
    if (gate->fresh || !gate->open) {
        fb_rate_withdraw(rate, out, rate->beat_ms + rate->shown_rr_ms);
        from_ms = FB_LONG_AGO_MS;
    }
    for (int i = 0; gate->open && i < report->backlog; i++) {
        beat(report, out, report->backlog_ms[i], report->backlog_quality[i]);
    }
    for (int i = 0; gate->open && i < path->count; i++) {
        int32_t at_ms = event_ms(gate, &path->beat[i]);
        if (at_ms >= from_ms && at_ms < final_ms) {
            beat(report, out, at_ms, quality(path, i));
        }
    }
    keep_backlog(report, gate, path);
    fb_rate_settle(rate, out, final_ms);
    if (no_input || !gate->open || rate->beat_ms < final_ms - 2 * FB_LONGEST_RR_MS) {
        int32_t since_ms = report->signal == FB_SIGNAL_STARTING   ? -FB_HISTORY_MS - FB_FRAME_MS
                           : report->signal == FB_SIGNAL_TRACKING ? rate->beat_ms + FETAL_GAP_MS
                                                                  : final_ms - FB_TICK_MS;
        set_signal(report, out, no_input ? FB_SIGNAL_NO_INPUT : FB_SIGNAL_NO_FETUS, since_ms);
    }
}
