#include "adaptive.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "../front_end/front_end.h"
#include "mother.h"
#include "report.h"

/* The state: this, then for each lead an fb_cancel_lead, an fb_maternal, and a column of rows. */
typedef struct {
    fb_work work;
    fb_covariance covariance;
    fb_gate gate;
    fb_mother mother;
    fb_report report;
    int32_t high_q19[FB_ADAPTIVE_LEADS];
    int16_t last_q15[FB_ADAPTIVE_LEADS];
    uint8_t lost[FB_HISTORY_FRAMES];
    uint8_t frames; /* in the history */
    uint8_t leads;
    uint8_t started;
} adaptive;

#define LEAD_BYTES                                                                                 \
    (sizeof(fb_cancel_lead) + sizeof(fb_maternal) + (FB_MARGIN + FB_HISTORY) * sizeof(int16_t))

/* FB_ADAPTIVE_STATE_BYTES must also hold the front end, and stream.c's few words. */
#define FITS(leads)                                                                                \
    (sizeof(adaptive) + sizeof(fb_front_end) + 8 * sizeof(uint32_t) +                              \
         (leads) * (LEAD_BYTES + sizeof(fb_front_lead)) <=                                         \
     FB_ADAPTIVE_STATE_BYTES(leads))
typedef char state_bytes_are_enough[FITS(1) && FITS(FB_ADAPTIVE_LEADS) ? 1 : -1];

static fb_cancel_lead *cancel_leads(adaptive *a)
{
    return (fb_cancel_lead *)(void *)(a + 1);
}

static fb_maternal *maternal_leads(adaptive *a)
{
    return (fb_maternal *)(void *)(cancel_leads(a) + a->leads);
}

static int16_t *history_q15(adaptive *a)
{
    return (int16_t *)(void *)(maternal_leads(a) + a->leads) + FB_MARGIN * a->leads;
}

size_t fb_adaptive_size(const fb_config *config)
{
    return config->leads > FB_ADAPTIVE_LEADS || config->linear || config->nonlinear || config->decision
               ? 0
               : sizeof(adaptive) + config->leads * LEAD_BYTES;
}

void fb_adaptive_init(void *state, const fb_config *config)
{
    adaptive *a = (adaptive *)state;
    a->leads = config->leads;
    fb_report_init(&a->report);
    fb_rate_init(&a->mother.rate, FB_EVENT_MATERNAL_BEAT);
}

static void tick(adaptive *a, int last, const fb_output *out)
{
    fb_scene scene;
    fb_beats path;
    int from = a->started ? FB_WINDOW - FB_TICK : 0;
    scene.window.x_q15 = history_q15(a);
    scene.window.lost = a->lost;
    scene.window.leads = a->leads;
    scene.window.first = !a->started;
    scene.work = &a->work;
    scene.mother = &a->mother.hers;
    scene.out = out;
    a->started = 1;
    fb_mother_tick(&a->mother, maternal_leads(a), cancel_leads(a), &scene);
    fb_measure_noise(&a->covariance, &scene.window, a->work.scratch.df, &a->work.noise);
    fb_trace(out, FB_STAGE_RESIDUAL, scene.window.x_q15 + from * a->leads,
             (size_t)((FB_WINDOW - from) * a->leads));
    fb_gate_decide(&a->gate, &scene, fb_mother_seen(&a->mother), &path);
    fb_report_tick(&a->report, &a->gate, &path, &scene, last);
}

static void slide_history(adaptive *a)
{
    int16_t *margin_q15 = history_q15(a) - FB_MARGIN * a->leads;
    fb_copy(margin_q15, margin_q15 + FB_TICK * a->leads,
            (size_t)(FB_MARGIN + FB_HISTORY - FB_TICK) * a->leads);
    for (int c = 0; c < a->leads; c++) {
        int16_t *envelope = maternal_leads(a)[c].envelope;
        fb_copy(envelope, envelope + FB_TICK / FB_ENVELOPE_STEP,
                (FB_HISTORY - FB_TICK) / FB_ENVELOPE_STEP);
    }
    for (int i = FB_TICK_FRAMES; i < FB_HISTORY_FRAMES; i++) {
        ((volatile uint8_t *)a->lost)[i - FB_TICK_FRAMES] = a->lost[i];
    }
    fb_mother_slide(&a->mother);
    a->frames = FB_HISTORY_FRAMES - FB_TICK_FRAMES;
}

/* Stores a frame through a first-order high-pass at 25 Hz, which leaves the fetal QRS and takes
 * most of the mother's P and T waves: y = 3/4 (x - x') + y' / 2. */
static void store(adaptive *a, const int16_t *frame_q15, unsigned lost)
{
    int leads = a->leads;
    int16_t *x_q15;
    if (a->frames == FB_HISTORY_FRAMES) {
        slide_history(a);
    }
    x_q15 = history_q15(a) + a->frames * FB_FRAME * leads;
    for (int c = 0; c < leads; c++) {
        int32_t high_q19 = a->high_q19[c];
        int32_t last_q15 = a->last_q15[c];
        for (int i = c; i < FB_FRAME * leads; i += leads) {
            high_q19 = 12 * (frame_q15[i] - last_q15) + fb_floor(high_q19, 1);
            last_q15 = frame_q15[i];
            x_q15[i] = fb_sat16(fb_round(high_q19, 4));
        }
        fb_maternal_frame(&maternal_leads(a)[c], frame_q15 + c, leads, a->frames);
        a->high_q19[c] = high_q19;
        a->last_q15[c] = (int16_t)last_q15;
    }
    a->lost[a->frames++] = (uint8_t)lost;
    fb_report_age(&a->report);
    fb_rate_age(&a->mother.rate);
}

void fb_adaptive_frame(void *state, const int16_t *frame_q15, unsigned lost, const fb_output *out)
{
    adaptive *a = (adaptive *)state;
    store(a, frame_q15, lost);
    if (a->frames == FB_HISTORY_FRAMES) {
        tick(a, 0, out);
    }
}

/* Pushes silence until the window has reached the record's end. */
void fb_adaptive_flush(void *state, const fb_output *out)
{
    static const int16_t silence_q15[FB_FRAME * FB_ADAPTIVE_LEADS] = {0};
    adaptive *a = (adaptive *)state;
    unsigned lost = a->frames == 0 ? 0 : a->lost[a->frames - 1];
    fb_output later;
    int last = !a->started && a->frames < FB_WINDOW_FRAMES; /* too short to lock on */
    for (int32_t ms = FB_FRAME_MS; !last; ms += FB_FRAME_MS) {
        fb_output_later(out, ms, &later);
        store(a, silence_q15, lost);
        if (a->frames == FB_HISTORY_FRAMES) {
            last = ms >= FB_HISTORY_MS - FB_WINDOW_MS;
            tick(a, last, &later);
        }
    }
}
