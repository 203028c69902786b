#include "beat_path.h"

#include "../dsp/numeric.h"
#include "../stream/output.h"

#define BEAM_Q4 88     /* a hypothesis that is further behind is dropped */
#define FIRST_RR_Q4 64 /* a path's first interval could have had many lengths */
#define SLOW_MS 425
#define TAIL_Q8 38 /* in Q4 nats for each doubling of 1 + change^2 / 2 */
#define MOST_MISSED 3
#define NO_SCORE (-10000)
#define RR_PULL_Q4 7

/* A way into a peak. */
typedef struct {
    int32_t score_q4, cost_q4, rr_ms, former_rr_ms;
    const fb_hypothesis *from;
} way;

/* Takes the gap as one interval or several of about rr_ms, if that costs less than `to` does.
 * The change of interval has Student's distribution, as a heart now and then changes by much. */
static void keep_rhythm(const fb_heart *heart, int32_t gap_ms, int32_t rr_ms, way *to)
{
    int32_t beats = 1, error_ms = gap_ms - rr_ms, change_q4, cost_q4;
    for (; 2 * error_ms > rr_ms && beats <= MOST_MISSED; error_ms -= rr_ms) {
        beats++;
    }
    if (4 * fb_abs(error_ms) > rr_ms) {
        return;
    }
    change_q4 = error_ms * 16384 / (rr_ms * heart->rr_spread_q10);
    cost_q4 = fb_floor((fb_log2_q8(512 + change_q4 * change_q4 / beats) - 9 * 256) * TAIL_Q8, 8) +
              (beats - 1) * heart->miss_q4;
    if (cost_q4 < to->cost_q4) {
        to->cost_q4 = cost_q4;
        to->rr_ms = fb_clamp(rr_ms + fb_round(error_ms * RR_PULL_Q4, 4), heart->shortest_ms,
                             heart->longest_ms);
        to->former_rr_ms = 0;
    }
}

static void price(const fb_heart *heart, const fb_hypothesis *from, int32_t gap_ms, way *to)
{
    const int one_interval = gap_ms <= heart->longest_ms;
    to->cost_q4 = from->rr_ms == 0 && one_interval ? FIRST_RR_Q4 : heart->jump_q4;
    to->cost_q4 += one_interval ? 0 : from->missed * heart->miss_q4;
    to->rr_ms = one_interval ? gap_ms : 0;
    to->former_rr_ms = one_interval ? from->rr_ms : 0;
    if (from->rr_ms != 0) {
        keep_rhythm(heart, gap_ms, from->rr_ms, to);
    }
    if (from->former_rr_ms != 0) {
        keep_rhythm(heart, gap_ms, from->former_rr_ms, to);
    }
}

static void copy_way(way *to, const way *from)
{
    to->score_q4 = from->score_q4;
    to->cost_q4 = from->cost_q4;
    to->rr_ms = from->rr_ms;
    to->former_rr_ms = from->former_rr_ms;
    to->from = from->from;
}

static void copy_hypothesis(fb_hypothesis *to, const fb_hypothesis *from)
{
    for (int i = 0; i < FB_RECENT; i++) {
        fb_copy_beat(&to->recent[i], &from->recent[i]);
    }
    to->ms = from->ms;
    to->score_q4 = from->score_q4;
    to->rr_ms = from->rr_ms;
    to->former_rr_ms = from->former_rr_ms;
    to->missed = from->missed;
}

static void follow_way(fb_hypothesis *to, const way *w, int32_t ms, int32_t gain_q4)
{
    static const fb_beat none = {0, 0, 0};
    for (int i = 1; i < FB_RECENT; i++) {
        fb_copy_beat(&to->recent[i], w->from == NULL ? &none : &w->from->recent[i - 1]);
    }
    to->recent[0].ms = (int16_t)(w->from == NULL ? 0 : ms - w->from->ms);
    to->recent[0].gain_q3 = (int8_t)fb_clamp(fb_floor(gain_q4, 1), INT8_MIN, INT8_MAX);
    to->recent[0].cost_q3 = (int8_t)fb_min(fb_floor(w->cost_q4, 1), INT8_MAX);
    to->ms = (int16_t)ms;
    to->score_q4 = (int16_t)w->score_q4;
    to->rr_ms = (int16_t)w->rr_ms;
    to->former_rr_ms = (int16_t)w->former_rr_ms;
    to->missed = 0;
}

/* In a full list it takes the place of the worst, if it is better. */
static void admit(fb_beat_path *path, const fb_hypothesis *new)
{
    fb_hypothesis *place = path->hypotheses;
    if (path->count < FB_HYPOTHESES) {
        copy_hypothesis(place + path->count++, new);
        return;
    }
    for (fb_hypothesis *h = place + 1; h != path->hypotheses + FB_HYPOTHESES; h++) {
        place = h->score_q4 < place->score_q4 ? h : place;
    }
    if (new->score_q4 > place->score_q4) {
        copy_hypothesis(place, new);
    }
}

/* Keeps the best two ways that expect different intervals. */
static void rank_way(way *ways, const way *new)
{
    const int alike = 16 * fb_abs(new->rr_ms - ways[0].rr_ms) <= new->rr_ms;
    if (new->score_q4 > ways[0].score_q4) {
        if (!alike) {
            copy_way(&ways[1], &ways[0]);
        }
        copy_way(&ways[0], new);
    } else if (!alike && new->score_q4 > ways[1].score_q4) {
        copy_way(&ways[1], new);
    }
}

void fb_path_extend(fb_beat_path *path, const fb_heart *heart, int32_t ms, int32_t gain_q4)
{
    fb_hypothesis made[2];
    way ways[2], new;
    int count = 0;
    new.score_q4 = path->empty_q4 + gain_q4 - heart->timing_q4; /* it may be the first beat */
    new.cost_q4 = heart->jump_q4;
    new.rr_ms = new.former_rr_ms = 0;
    new.from = NULL;
    copy_way(&ways[0], &new);
    new.score_q4 = NO_SCORE;
    copy_way(&ways[1], &new);
    for (const fb_hypothesis *h = path->hypotheses; h != path->hypotheses + path->count; h++) {
        const int32_t gap_ms = ms - h->ms;
        const int32_t before_q4 = h->score_q4 + h->missed * heart->miss_q4 - heart->timing_q4;
        if (gap_ms >= heart->shortest_ms &&
            before_q4 + gain_q4 > fb_max(ways[1].score_q4, -BEAM_Q4)) {
            price(heart, h, gap_ms, &new);
            new.score_q4 = before_q4 + gain_q4 - new.cost_q4 -
                           fb_floor(fb_max(new.rr_ms - SLOW_MS, 0) * heart->slow_q4, 10);
            new.from = h;
            rank_way(ways, &new);
        }
    }
    for (; count < 2 && ways[count].score_q4 > -BEAM_Q4; count++) {
        follow_way(&made[count], &ways[count], ms, gain_q4);
    }
    for (int i = 0; i < count; i++) {
        admit(path, &made[i]);
    }
}

void fb_path_advance(fb_beat_path *path, const fb_heart *heart)
{
    for (fb_hypothesis *h = path->hypotheses; h != path->hypotheses + path->count; h++) {
        const int32_t rr_ms = h->rr_ms == 0 ? heart->longest_ms : h->rr_ms;
        h->ms = (int16_t)(h->ms - FB_FRAME_MS);
        if (-h->ms > (h->missed + 1) * rr_ms + fb_floor(rr_ms, 3)) {
            h->missed++;
            h->score_q4 = (int16_t)(h->score_q4 - heart->miss_q4);
        }
    }
}

int32_t fb_path_settle(fb_beat_path *path)
{
    fb_hypothesis *list = path->hypotheses;
    int32_t best_q4 = NO_SCORE;
    for (int i = 0; i < path->count; i++) {
        best_q4 = list[i].missed > MOST_MISSED ? best_q4 : fb_max(best_q4, list[i].score_q4);
    }
    for (int i = 0; i < path->count;) {
        if (list[i].missed > MOST_MISSED || list[i].score_q4 - best_q4 <= -BEAM_Q4) {
            copy_hypothesis(&list[i], &list[--path->count]);
        } else {
            list[i].score_q4 = (int16_t)(list[i].score_q4 - best_q4);
            path->best = (int16_t)(list[i].score_q4 == 0 ? i : path->best);
            i++;
        }
    }
    if (path->count == 0) {
        path->empty_q4 = 0;
        return 0;
    }
    path->empty_q4 = (int16_t)fb_clamp(path->empty_q4 - best_q4, NO_SCORE / 2, 0);
    return best_q4;
}
