#include "tracker.h"

#include "../dsp/fixed.h"

#define FITTED_Q8 1536     /* what fitting a template to the noise adds to the evidence */
#define OVERTAKE_Q8 128    /* so that two equal tracks do not keep changing places */
#define LONG_SHARE_Q4 8    /* of the long evidence, in a track's strength */
#define MOST_STRENGTH_Q2 8 /* times the most that it is credited with */

#define SEARCH_REST 4 /* frames between two searches, at least */
#define SETTLED_NATS 6
#define REST_GROWTH_Q8 16

static int32_t strength_q8(const fb_track *track)
{
    const int32_t *evidence_q8 = track->evidence_q8;
    if (track->behind == 0) {
        return INT32_MIN / 2;
    }
    return fb_min(evidence_q8[FB_MEDIUM] + fb_floor(evidence_q8[FB_LONG] * LONG_SHARE_Q4, 4),
                  fb_floor(track->most_q8 * MOST_STRENGTH_Q2, 2));
}

/* A leader that has held up for long is seldom overtaken, so searches become rarer. */
static int32_t rest_after_search(const fb_track *leader)
{
    const int32_t nats = fb_max(
        fb_floor(fb_min(leader->evidence_q8[FB_MEDIUM], 2 * leader->most_q8), 8) - SETTLED_NATS, 0);
    const int32_t more = fb_floor(nats * fb_min(leader->tested, 100) * REST_GROWTH_Q8, 8);
    return leader->behind == 0 ? SEARCH_REST : fb_min(SEARCH_REST + more, UINT8_MAX);
}

static unsigned exchange(uint8_t *place, unsigned number)
{
    const unsigned old = *place;
    *place = (uint8_t)number;
    return old;
}

unsigned fb_tracker_challenge(fb_tracker *tracker, const fb_tracks *tracks, unsigned number)
{
    fb_track *new = fb_track_at(tracks, number);
    const fb_track *leader = fb_track_at(tracks, tracker->leader);
    const fb_track *rival = fb_track_at(tracks, tracker->rival);
    new->evidence_q8[FB_MEDIUM] -= FITTED_Q8;
    new->evidence_q8[FB_LONG] -= FITTED_Q8 * 3 / 2;
    if (leader->behind != 0 && fb_same_beats(new, leader)) {
        if (new->evidence_q8[FB_MEDIUM] > leader->evidence_q8[FB_MEDIUM]) {
            new->evidence_q8[FB_LONG] =
                fb_max(new->evidence_q8[FB_LONG], leader->evidence_q8[FB_LONG]);
            new->tested = leader->tested;
            number = exchange(&tracker->leader, number);
        }
    } else if (new->count >= 2 && strength_q8(new) > strength_q8(rival)) {
        number = exchange(&tracker->rival, number);
    }
    tracker->rest = (uint8_t)rest_after_search(fb_track_at(tracks, tracker->leader));
    fb_track_at(tracks, number)->behind = 0;
    return number;
}

int fb_tracker_is_weak(const fb_tracker *tracker, const fb_tracks *tracks)
{
    const fb_track *leader = fb_track_at(tracks, tracker->leader);
    return leader->behind == 0 ||
           fb_credit_q8(leader, FB_MEDIUM) < 16 * (int32_t)fb_hearts[leader->heart].strong_q4;
}

int fb_tracker_rank(fb_tracker *tracker, const fb_tracks *tracks)
{
    const fb_track *leader = fb_track_at(tracks, tracker->leader);
    fb_track *rival = fb_track_at(tracks, tracker->rival);
    int same;
    if (rival->behind == 0) {
        return 0;
    }
    same = leader->behind != 0 && fb_same_beats(rival, leader);
    if (!fb_tracker_is_weak(tracker, tracks)) { /* so of twins, the first is kept */
        rival->behind = 0;
    } else if (strength_q8(rival) > strength_q8(leader) + OVERTAKE_Q8) {
        tracker->rival = (uint8_t)exchange(&tracker->leader, tracker->rival);
        return !same;
    } else if (same) {
        rival->behind = 0;
    }
    return 0;
}
