/* One heart's tracker: the track that leads, and a rival that may overtake it.
 *
 * A search's track has been fitted to the signal that it was scored on. It pays for that when it
 * joins, and must then win on signal that it has not learned from. */
#ifndef FB_TRACKER_H
#define FB_TRACKER_H

#include "track.h"

#define FB_TRACKS (2 * FB_HEARTS + 1) /* the last is the search's */

/* The tracks, whose size depends on the number of leads. */
typedef struct {
    unsigned char *bytes;
    size_t size;
} fb_tracks;

/* Its tracks are numbers among those. */
typedef struct {
    uint8_t leader, rival;
    uint8_t searches; /* counts on */
    uint8_t rest;     /* frames until it may ask for another search */
} fb_tracker;

static inline fb_track *fb_track_at(const fb_tracks *tracks, unsigned number)
{
    return (fb_track *)(void *)(tracks->bytes + number * tracks->size);
}

/* Takes a search's track if it is good enough. Returns the number of the track that is left over.
 */
unsigned fb_tracker_challenge(fb_tracker *tracker, const fb_tracks *tracks, unsigned number);

/* Lets the rival overtake, or drops it. Returns whether the leader now has other beats. */
int fb_tracker_rank(fb_tracker *tracker, const fb_tracks *tracks);

int fb_tracker_is_weak(const fb_tracker *tracker, const fb_tracks *tracks);

#endif
