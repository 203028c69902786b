#include "adaptive.h"

#include "../front_end/front_end.h"
#include "confidence.h"
#include "events.h"
#include "identity.h"
#include "maternal_subtraction.h"
#include "search.h"
#include "tracker.h"
#include "whitening.h"

/* Work is counted in steps. One is a track's reading of one frame, or takes no longer. */
#define FRAME_STEPS 52 /* a frame starts no more work once it has done this much */
#define SUBTRACTION_STEPS 9
#define RESTART_STEPS 4  /* for each lead */
#define SEARCH_STEPS 140 /* about what a search takes */
#define SEARCH_INCOME 12 /* in each frame */
#define SEARCH_SAVINGS 600

/* In frames. The mother goes first, so that the fetus is sought without her. */
#define FIRST_MATERNAL_SEARCH 28
#define FIRST_FETAL_SEARCH 37

#define MOTHER_SEEN_Q8 1280 /* the credit at which she is subtracted and reported */
#define PROVEN_Q8 6144      /* long evidence that ends a drought */
#define LONGEST_DROUGHT 1200
#define THRESHOLD_Q8 (-192) /* of the confidence */
#define MOST_DOUBT_Q8 1024
#define MOST_CONFIDENCE_Q8 2048
#define MEAN_RATE_Q6 4
#define TRACED_BEATS 4

/* The state: this, the tracks, the subtraction, each heart's covariance and whitening, the rows. */
typedef struct {
    fb_search search;
    fb_events events;
    fb_history history;
    fb_tracker trackers[FB_HEARTS];
    int16_t drought;       /* frames since a fetal track last had good evidence */
    int16_t confidence_q8; /* its running mean */
    int16_t savings;       /* steps that searches may spend */
    uint8_t spare;         /* the search's track */
    uint8_t unmeasured;    /* the oldest age whose fetal whitening is due, plus 1 */
    uint8_t restarting;    /* leads whose maternal template is to be made anew */
    uint8_t sought;        /* the heart of the last search */
    uint8_t silence;       /* frames in a row without any lead */
} adaptive;

#define TRACK_BYTES(leads) (sizeof(fb_track) + (leads) * sizeof(fb_mean_lead))
#define SUBTRACTION_BYTES(leads) (sizeof(fb_subtraction) + (leads) * sizeof(fb_cycle))
#define ADAPTIVE_BYTES(leads)                                                                      \
    (sizeof(adaptive) + FB_TRACKS * TRACK_BYTES(leads) + SUBTRACTION_BYTES(leads) +                \
     FB_HEARTS * FB_COVARIANCE_WORDS(leads) * sizeof(int32_t) +                                    \
     (FB_HEARTS * FB_HISTORY_FRAMES * FB_WHITENING_WORDS(leads) +                                  \
      (FB_HISTORY_ROWS + FB_RUN) * (leads)) *                                                      \
         sizeof(int16_t))

/* FB_ADAPTIVE_STATE_BYTES must also hold the front end, and stream.c's few words. */
#define FITS(leads)                                                                                \
    (ADAPTIVE_BYTES(leads) + sizeof(fb_front_end) + 6 * sizeof(uint32_t) +                         \
         (leads) * sizeof(fb_front_lead) <=                                                        \
     FB_ADAPTIVE_STATE_BYTES(leads))
typedef char state_bytes_are_enough[FITS(1) && FITS(4) && FITS(FB_MAX_LEADS) ? 1 : -1];

/* The state's parts. */
typedef struct {
    adaptive *a;
    fb_tracks tracks;
    fb_subtraction *subtraction;
    int32_t *covariances[FB_HEARTS];
    fb_scene scene;
} parts;

static void find_parts(void *state, parts *p)
{
    const size_t leads = ((adaptive *)state)->history.leads;
    p->a = (adaptive *)state;
    p->tracks.bytes = (unsigned char *)(p->a + 1);
    p->tracks.size = TRACK_BYTES(leads);
    p->subtraction = (fb_subtraction *)(void *)fb_track_at(&p->tracks, FB_TRACKS);
    p->covariances[0] =
        (int32_t *)(void *)((unsigned char *)p->subtraction + SUBTRACTION_BYTES(leads));
    p->covariances[1] = p->covariances[0] + FB_COVARIANCE_WORDS(leads);
    p->scene.whitening[0] = (int16_t *)(void *)(p->covariances[1] + FB_COVARIANCE_WORDS(leads));
    p->scene.whitening[1] = p->scene.whitening[0] + FB_HISTORY_FRAMES * FB_WHITENING_WORDS(leads);
    p->scene.x_q15 = p->scene.whitening[1] + FB_HISTORY_FRAMES * FB_WHITENING_WORDS(leads);
    p->scene.history = &p->a->history;
    p->scene.leads = (int)leads;
}

static fb_track *leader_of(const parts *p, int heart)
{
    return fb_track_at(&p->tracks, p->a->trackers[heart].leader);
}

static fb_track *rival_of(const parts *p, int heart)
{
    return fb_track_at(&p->tracks, p->a->trackers[heart].rival);
}

static const fb_track *seen_mother(const parts *p)
{
    const fb_track *mother = leader_of(p, FB_MOTHER);
    return fb_credit_q8(mother, FB_MEDIUM) >= MOTHER_SEEN_Q8 ? mother : NULL;
}

static void identify(const parts *p, fb_track *track)
{
    if (track->heart == FB_FETUS) {
        fb_identify_fetus(track, leader_of(p, FB_MOTHER));
    } else {
        fb_identify_mother(track, leader_of(p, FB_FETUS));
    }
}

size_t fb_adaptive_size(const fb_config *config)
{
    const size_t leads = config->leads;
    return config->linear || config->nonlinear || config->decision ? 0 : ADAPTIVE_BYTES(leads);
}

void fb_adaptive_init(void *state, const fb_config *config)
{
    adaptive *a = (adaptive *)state;
    fb_history_init(&a->history, config->leads);
    for (int heart = 0; heart < FB_HEARTS; heart++) {
        a->trackers[heart].leader = (uint8_t)(2 * heart);
        a->trackers[heart].rival = (uint8_t)(2 * heart + 1);
        a->trackers[heart].rest = heart == FB_MOTHER ? FIRST_MATERNAL_SEARCH : FIRST_FETAL_SEARCH;
    }
    fb_events_init(&a->events);
    a->sought = FB_FETUS;
    a->spare = FB_TRACKS - 1;
    a->savings = SEARCH_SAVINGS;
    a->unmeasured = (uint8_t)fb_hearts[FB_FETUS].delay;
}

static void take_frame(const parts *p, const int16_t *frame_q15, unsigned lost)
{
    adaptive *a = p->a;
    fb_history_push(&p->scene, frame_q15, lost);
    for (unsigned i = 0; i < FB_TRACKS; i++) {
        fb_track_age(fb_track_at(&p->tracks, i));
    }
    for (int heart = 0; heart < FB_HEARTS; heart++) {
        a->trackers[heart].rest = (uint8_t)fb_max(a->trackers[heart].rest - 1, 0);
    }
    fb_search_age(&a->search, &a->history);
    p->subtraction->done_ms = (int16_t)fb_aged(p->subtraction->done_ms);
    fb_events_age(&a->events);
    a->drought = (int16_t)(fb_credit_q8(leader_of(p, FB_FETUS), FB_LONG) >= PROVEN_Q8
                               ? 0
                               : fb_min(a->drought + 1, LONGEST_DROUGHT));
    a->savings = (int16_t)fb_min(a->savings + SEARCH_INCOME, SEARCH_SAVINGS);
    a->unmeasured = (uint8_t)fb_min(a->unmeasured + 1, FB_OLDEST + 1);
    a->silence = (uint8_t)(fb_is_silent(&a->history, 0) ? fb_min(a->silence + 1, UINT8_MAX) : 0);
}

/* Each of these does one piece of work, if any is due, and returns its cost in steps. */

static int step_track(const parts *p, int heart)
{
    fb_track *track =
        fb_track_is_due(leader_of(p, heart)) ? leader_of(p, heart) : rival_of(p, heart);
    if (fb_track_is_due(track)) {
        fb_track_step(track, &p->scene, 1);
        identify(p, track);
        return 1;
    }
    return 0;
}

static void rank(const parts *p, int heart)
{
    adaptive *a = p->a;
    if (fb_tracker_rank(&a->trackers[heart], &p->tracks)) {
        fb_events_break(&a->events, heart, p->scene.out);
        if (heart == FB_MOTHER) {
            a->restarting = a->history.leads;
            a->history.maternal_beats = 0;
            p->subtraction->done_ms = FB_LONG_AGO_MS;
        }
    }
}

static int subtract(const parts *p)
{
    adaptive *a = p->a;
    const fb_track *mother = leader_of(p, FB_MOTHER);
    const int32_t after_ms = a->history.maternal_beats == 0
                                 ? FB_LONG_AGO_MS
                                 : a->history.maternal_ms[0] + fb_hearts[FB_MOTHER].shortest_ms;
    if (seen_mother(p) == NULL) {
        return 0;
    }
    if (a->restarting != 0) {
        fb_subtraction_start(p->subtraction, &p->scene, mother, --a->restarting);
        return RESTART_STEPS;
    }
    for (int i = 0; i < mother->count; i++) {
        const int32_t ms = mother->beats[i].ms;
        if (ms >= after_ms && fb_holds_cycle(ms)) {
            const int32_t age = (FB_SAMPLE_MS * FB_BEFORE - ms) / FB_FRAME_MS;
            fb_subtract(p->subtraction, &p->scene, ms,
                        mother->rr_ms == 0 ? FB_LONGEST_RR_MS : mother->rr_ms);
            fb_history_add_maternal(&a->history, ms);
            if (age > a->unmeasured) { /* measure again, from where the sums can settle */
                a->unmeasured = (uint8_t)fb_min(age + 4, FB_OLDEST + 1);
            }
            return SUBTRACTION_STEPS;
        }
    }
    return 0;
}

static int measure_fetal_noise(const parts *p)
{
    if (p->a->unmeasured <= fb_hearts[FB_FETUS].delay) {
        return 0;
    }
    fb_whitening_measure(&p->scene, FB_FETUS, p->covariances[FB_FETUS], --p->a->unmeasured);
    return 1;
}

static int step_search(const parts *p)
{
    adaptive *a = p->a;
    fb_track *track = fb_track_at(&p->tracks, a->spare);
    fb_tracker *tracker = &a->trackers[track->heart];
    const fb_track *leader = leader_of(p, track->heart);
    const int avoiding = leader->behind != 0 && tracker->searches % 2 == 0;
    const int steps = fb_search_step(&a->search, track, &p->scene, avoiding ? leader : NULL);
    a->savings = (int16_t)(a->savings - steps);
    if (a->search.stage == 0) {
        const int heart = track->heart;
        identify(p, track);
        a->spare = (uint8_t)fb_tracker_challenge(tracker, &p->tracks, a->spare);
        rank(p, heart);
    }
    return steps;
}

/* The hearts take turns. */
static int start_search(const parts *p)
{
    adaptive *a = p->a;
    for (int i = 1; i <= FB_HEARTS && a->savings >= SEARCH_STEPS && a->silence == 0; i++) {
        const int heart = (a->sought + i) % FB_HEARTS;
        fb_tracker *tracker = &a->trackers[heart];
        if (tracker->rest == 0 && fb_tracker_is_weak(tracker, &p->tracks)) {
            tracker->searches++;
            a->sought = (uint8_t)heart;
            fb_search_start(&a->search, fb_track_at(&p->tracks, a->spare), &p->scene, heart);
            return 1;
        }
    }
    return 0;
}

/* The mother's part always fits the frame. The rest goes in order of urgency, and what does not
 * fit waits for the next frame. */
static void work(const parts *p)
{
    int steps = 1;
    fb_whitening_measure(&p->scene, FB_MOTHER, p->covariances[FB_MOTHER],
                         fb_hearts[FB_MOTHER].delay);
    while (step_track(p, FB_MOTHER) != 0) {
    }
    rank(p, FB_MOTHER);
    for (int left = FRAME_STEPS; left > 0 && steps != 0; left -= steps) {
        steps = subtract(p);
        steps = steps != 0 ? steps : measure_fetal_noise(p);
        steps = steps != 0 ? steps : step_track(p, FB_FETUS);
        steps = steps != 0 ? steps : p->a->search.stage != 0 ? step_search(p) : start_search(p);
    }
    rank(p, FB_FETUS);
    fb_trace(p->scene.out, FB_STAGE_RESIDUAL,
             fb_rows(&p->scene, fb_first_row(fb_hearts[FB_FETUS].delay)),
             (size_t)(FB_FRAME * p->scene.leads));
}

/* The confidence must be over the threshold now and in the mean, which a lucky second is not. */
static int is_confident(adaptive *a, int32_t confidence_q8)
{
    const int32_t now_q8 = fb_clamp(confidence_q8, -MOST_DOUBT_Q8, MOST_CONFIDENCE_Q8);
    a->confidence_q8 =
        (int16_t)(a->confidence_q8 + fb_round((now_q8 - a->confidence_q8) * MEAN_RATE_Q6, 6));
    return fb_min(now_q8, a->confidence_q8) >= THRESHOLD_Q8;
}

/* Whether to trust the leading fetal track. In silence, the last judgement stands. The trace gives
 * its last beats, newest first, and then its figures, or zeros. */
static int judge(const parts *p)
{
    const fb_track *fetus = leader_of(p, FB_FETUS);
    const int judged = fetus->behind != 0 && !fb_is_silent(&p->a->history, fetus->behind);
    int16_t traced[TRACED_BEATS + FB_FIGURES], *figures_q4 = traced + TRACED_BEATS;
    for (int i = 0; i < TRACED_BEATS + FB_FIGURES; i++) {
        const int32_t ms =
            i < fetus->count ? fetus->beats[fetus->count - 1 - i].ms : FB_LONG_AGO_MS;
        traced[i] = (int16_t)(i < TRACED_BEATS ? ms : 0);
    }
    if (judged) {
        fb_confidence_figures(fetus, rival_of(p, FB_FETUS), leader_of(p, FB_MOTHER),
                              p->a->history.frames, p->a->drought, figures_q4);
    }
    fb_trace(p->scene.out, FB_STAGE_PATH, traced, TRACED_BEATS + FB_FIGURES);
    return judged ? is_confident(p->a, fb_confidence_q8(figures_q4))
                  : p->a->events.hearts[FB_FETUS].trusted;
}

static void report_events(const parts *p)
{
    adaptive *a = p->a;
    const fb_output *out = p->scene.out;
    const fb_track *mother = leader_of(p, FB_MOTHER), *fetus = leader_of(p, FB_FETUS);
    const int trusted = judge(p);
    fb_events_mind_silence(&a->events, a->silence, out);
    fb_events_report(&a->events, mother, seen_mother(p) != NULL, FB_MOTHER, out);
    fb_events_report(&a->events, fetus, trusted, FB_FETUS, out);
    fb_events_update_signal(&a->events, a->history.frames, a->silence, out);
}

void fb_adaptive_frame(void *state, const int16_t *frame_q15, unsigned lost, const fb_output *out)
{
    parts p;
    find_parts(state, &p);
    p.scene.out = out;
    take_frame(&p, frame_q15, lost);
    work(&p);
    report_events(&p);
}

/* Pushes silence until the fetal track has passed the record's end. */
void fb_adaptive_flush(void *state, const fb_output *out)
{
    const unsigned lost = (1u << ((adaptive *)state)->history.leads) - 1;
    for (int32_t frames = 1; frames <= fb_hearts[FB_FETUS].delay + 1; frames++) {
        fb_output later;
        fb_output_later(out, frames * FB_FRAME_MS, &later);
        fb_adaptive_frame(state, NULL, lost, &later);
    }
}
