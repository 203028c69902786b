#include "gate.h"

#include "../dsp/fixed.h"
#include "search.h"
#include "shape.h"

/* Evidence. Noise and mothers alone give 5 to 10, and seldom 15; a clear fetus gives 40. */
#define SURE_Q8 5120    /* no need to search */
#define TRUST_Q8 4352   /* trusted at once */
#define CREDIT_Q8 3072  /* trusted once what is over the noise sums to this */
#define REOPEN_Q8 1536  /* opens a trusted gate... */
#define STAY_Q8 0       /* ...and keeps it open */
#define BETTER_Q8 512   /* by which a search must win... */
#define SHARPER_Q8 1536 /* ...if it found the same beats */

/* The evidence that noise seldom passes. It has fewer beats to work with in a slow path. */
#define NOISE_Q8 2816
#define NOISE_PER_BEAT_Q8 154

#define TRUST_TICKS 30 /* outlasts a burst of noise */
#define WARY_TICKS 3   /* half a window: her unremoved beats stay in it */
#define DOUBT_TICKS 9  /* the most that doubt adds up to */
#define ADULT_BEATS 13 /* fewer in the window: up to about 125 bpm */
#define FETAL_BEATS 11 /* in the history: from about 100 bpm */
/* Fetal beats are 0.36 to 0.9 sharp; a shaken electrode's mostly under 0.3, like a 22 Hz sine. */
#define NARROW_Q12 1229
#define EAGER_SEARCHES 4 /* one a second; then one in two seconds... */
#define WEARY_SEARCHES 8 /* ...and from this many on, one in three */
#define SAME_BEAT_MS 40
#define TRUSTED_LEARNING_Q8 38   /* follows a turning fetus in some seconds */
#define UNTRUSTED_LEARNING_Q8 77 /* a first template is rough */

static int same_beats(const fb_beats *a, const fb_beats *b)
{
    int shared = 0;
    for (int i = 0; i < a->count; i++) {
        for (int j = 0; j < b->count; j++) {
            shared += fb_abs(a->beat[i].ms - b->beat[j].ms) <= SAME_BEAT_MS;
        }
    }
    return 3 * shared > a->count + b->count;
}

static int16_t mean_rr_ms(const fb_beats *path)
{
    int last = path->count - 1;
    return (int16_t)(last < 1 ? 0 : (path->beat[last].ms - path->beat[0].ms) / last);
}

static int32_t over_noise_q8(const fb_beats *path, int32_t evidence_q8)
{
    return evidence_q8 - NOISE_Q8 + NOISE_PER_BEAT_Q8 * fb_max(FB_SLOW_BEATS - path->count, 0);
}

static int at_trusted_rate(const fb_gate *gate, const fb_beats *path)
{
    return 4 * fb_abs(mean_rr_ms(path) - gate->rr_ms) <= gate->rr_ms;
}

/* Moves the template by a share of the way to another. */
static void learn(fb_gate *gate, int leads, const int32_t *template_q19, int32_t share_q8)
{
    for (int i = 0; i < FB_LAGS * leads; i++) {
        gate->template_q19[i] += fb_round((template_q19[i] - gate->template_q19[i]) * share_q8, 8);
    }
}

/* Searches, and takes what it finds if that is better. */
static void challenge(fb_gate *gate, const fb_scene *scene, fb_beats *path)
{
    int32_t template_q19[FB_MOST_TAPS];
    fb_beats found;
    int same;
    fb_search(scene, template_q19, &found);
    same = same_beats(path, &found);
    if (gate->held && (found.evidence_q8 <= path->evidence_q8 + (same ? SHARPER_Q8 : BETTER_Q8) ||
                       (gate->trust && found.evidence_q8 <= TRUST_Q8))) {
        return;
    }
    learn(gate, scene->window.leads, template_q19, 256);
    path->count = found.count;
    path->evidence_q8 = found.evidence_q8;
    for (int i = 0; i < found.count; i++) {
        fb_copy_candidate(&path->beat[i], &found.beat[i]);
    }
    gate->held = gate->moved = 1;
    if (!same) {
        /* While a fetus keeps step with her, the mother's template learns it; when it stops, the
         * subtraction leaves its image, and for a moment the last real beats vouch for that. */
        gate->wary = gate->open ? WARY_TICKS : gate->wary;
        gate->trust = gate->open = 0;
        gate->changed = 1;
        gate->credit_q8 = 0;
    }
}

static int is_slow_and_wide(const fb_beats *path, const fb_shape *shape)
{
    return path->count < FB_SLOW_BEATS && shape->sharp_q12 < NARROW_Q12;
}

/* Doubts that the mother has been found, if her beats are uneven, or if the path's are more like
 * an adult's. Under a shaken electrode these signs come and go, so doubt builds faster than it
 * fades. */
static void weigh_doubt(fb_gate *gate, const fb_beats *path, const fb_shape *shape,
                        const fb_hers *mother)
{
    int like_an_adult = over_noise_q8(path, path->evidence_q8) > 0 && path->count < ADULT_BEATS &&
                        (shape->large || is_slow_and_wide(path, shape));
    int step = like_an_adult || !mother->plain ? WARY_TICKS : -1;
    gate->doubt = (uint8_t)fb_clamp(gate->doubt + step, 0, DOUBT_TICKS);
}

/* If what is taken for the mother is an artefact, she is still there for the path to turn to. */
static int may_be_hers(const fb_gate *gate, const fb_beats *path)
{
    return gate->doubt && path->count < ADULT_BEATS && !(gate->open && at_trusted_rate(gate, path));
}

/* Whether the path may be the mother's, or a shaken electrode's. */
static int is_suspect(const fb_gate *gate, const fb_beats *path, const fb_shape *shape,
                      const fb_hers *mother)
{
    /* What was taken for her may be the fetus, if it is both the faster and the sharper. */
    int swapped = mother->count >= FETAL_BEATS && mother->count > path->count &&
                  mother->sharp_q12 > shape->sharp_q12;
    return is_slow_and_wide(path, shape) || swapped || may_be_hers(gate, path);
}

/* Gives, renews or wears down trust. */
static void judge(fb_gate *gate, const fb_beats *path, int suspect)
{
    int32_t evidence_q8 = gate->wary || suspect ? fb_min(path->evidence_q8, 0) : path->evidence_q8;
    int32_t credit_q8 = 0;
    if (!gate->trust) {
        credit_q8 = fb_max(gate->credit_q8 + over_noise_q8(path, evidence_q8), 0);
    }
    if (evidence_q8 > TRUST_Q8 || credit_q8 > CREDIT_Q8) {
        gate->trust = TRUST_TICKS;
        gate->rr_ms = mean_rr_ms(path);
    } else if (gate->trust > 0) {
        gate->trust--;
    }
    gate->credit_q8 = (int16_t)fb_min(credit_q8, CREDIT_Q8);
}

/* Weak evidence opens the gate again only at about the rate that was trusted. */
static int may_be_open(const fb_gate *gate, const fb_beats *path)
{
    if (gate->open) {
        return path->evidence_q8 > STAY_Q8 && !may_be_hers(gate, path);
    }
    return path->evidence_q8 > REOPEN_Q8 && at_trusted_rate(gate, path);
}

void fb_gate_decide(fb_gate *gate, const fb_scene *scene, int mother_seen, fb_beats *path)
{
    const fb_noise *noise = &scene->work->noise;
    fb_shape shape;
    int open;
    path->count = path->evidence_q8 = 0;
    gate->changed = 0;
    if (gate->held) {
        fb_follow(scene, gate->template_q19, 0, path);
    }
    if (gate->rest > 0) {
        gate->rest--;
    }
    if (gate->rest == 0 && path->evidence_q8 < SURE_Q8 && mother_seen) {
        gate->searches = (uint8_t)fb_min(gate->searches + 1, WEARY_SEARCHES);
        gate->rest = gate->searches < EAGER_SEARCHES ? 1 : gate->searches < WEARY_SEARCHES ? 2 : 3;
        challenge(gate, scene, path);
    }
    if (path->evidence_q8 >= SURE_Q8) {
        gate->searches = 0;
    }
    fb_measure_shape(&scene->window, noise, scene->mother, path, &shape);
    gate->wary = (uint8_t)(mother_seen ? fb_max(gate->wary - 1, 0) : WARY_TICKS);
    weigh_doubt(gate, path, &shape, scene->mother);
    judge(gate, path, is_suspect(gate, path, &shape, scene->mother));
    open = gate->trust && mother_seen && may_be_open(gate, path);
    gate->fresh = open && !gate->open;
    gate->open = (uint8_t)open;
    if (path->count > 2 && (open || !gate->trust)) {
        int32_t mean_q19[FB_MOST_TAPS];
        int32_t share_q8 = gate->trust ? TRUSTED_LEARNING_Q8 : UNTRUSTED_LEARNING_Q8;
        gate->centre_q4 = (int16_t)(gate->centre_q4 + fb_round((shape.centre_q4 - gate->centre_q4) *
                                                                   (gate->moved ? 256 : share_q8),
                                                               8));
        gate->moved = (uint8_t)fb_mean_beat(&scene->window, noise, path, 1, mean_q19);
        learn(gate, scene->window.leads, mean_q19, gate->moved ? 256 : share_q8);
    }
}
