#include "path.h"

#include "../dsp/fixed.h"

#define SLOTS (1 + FB_WAYS)
#define NO_WAY INT16_MIN

/* Close to ln(1 + change^2), with the change in units of the usual one. */
static int32_t change_cost_q6(const fb_way *way, int32_t rr_ms, const fb_rhythm *rhythm)
{
    int32_t change_q12 = fb_abs(rr_ms - way->rr_ms) * way->per_ms_q12;
    int32_t cost_q14 = fb_min(3 * change_q12, change_q12 + INT32_C(32768));
    return fb_min(fb_floor(cost_q14, 8), rhythm->jump_q6);
}

static void set(fb_way *way, int32_t score_q6, int32_t rr_ms, int before)
{
    way->score_q6 = (int16_t)score_q6;
    way->rr_ms = (int16_t)rr_ms;
    way->before = (int16_t)before;
}

/* Offers `to` the best way over a gap from the peak whose slots start at `from`. */
static void extend(const fb_way *all, int from, int32_t gap_ms, const fb_rhythm *rhythm, fb_way *to)
{
    int32_t best_q6 = to[FB_WAYS].score_q6;
    int32_t best_rr_ms = 0;
    int before = -1;
    if (gap_ms <= rhythm->longest_ms && all[from].score_q6 > best_q6) {
        best_q6 = all[from].score_q6;
        best_rr_ms = gap_ms;
        before = from;
    }
    for (int i = from + 1; i < from + SLOTS && all[i].score_q6 > best_q6; i++) {
        int32_t score_q6 = all[i].score_q6;
        int32_t rr_ms = gap_ms;
        if (2 * gap_ms >= 5 * all[i].rr_ms) {
            rr_ms = fb_round(gap_ms * 21845, 16);
            score_q6 -= 2 * rhythm->skip_q6;
        } else if (2 * gap_ms >= 3 * all[i].rr_ms) {
            rr_ms = fb_round(gap_ms, 1);
            score_q6 -= rhythm->skip_q6;
        }
        score_q6 -= change_cost_q6(&all[i], rr_ms, rhythm);
        score_q6 -= fb_floor(fb_max(rhythm->brisk_ms - rr_ms, 0), 1);
        if (score_q6 > best_q6 && rr_ms >= rhythm->shortest_ms && rr_ms <= rhythm->longest_ms) {
            best_q6 = score_q6;
            best_rr_ms = rr_ms;
            before = i;
        }
    }
    if (before >= 0) {
        int slot = FB_WAYS;
        for (; slot > 1 && to[slot - 1].score_q6 < best_q6; slot--) {
            set(&to[slot], to[slot - 1].score_q6, to[slot - 1].rr_ms, to[slot - 1].before);
        }
        set(&to[slot], best_q6, best_rr_ms, before);
    }
}

static void trace_back(const fb_peaks *peaks, const fb_way *all, int end, fb_beats *path)
{
    int count = 0;
    for (int i = end; i >= 0; i = all[i].before) {
        count++;
    }
    path->count = (int16_t)count;
    for (int i = end; i >= 0; i = all[i].before) {
        fb_copy_candidate(&path->beat[--count], &peaks->peak[i / SLOTS]);
    }
}

/* Of two ways with an RR interval, the one that scores more; `a` may be -1, and wins a tie. */
static int better(const fb_way *all, int a, int b)
{
    return all[b].score_q6 > (a < 0 ? 0 : all[a].score_q6) ? b : a;
}

void fb_best_path(const fb_peaks *peaks, const fb_rhythm *rhythm, fb_ways *ways, fb_beats *path)
{
    const fb_candidate *peak = peaks->peak;
    fb_way *all = ways->way;
    int32_t reach_ms = rhythm->longest_ms + rhythm->longest_ms / 4;
    int oldest = 0; /* the peaks from here... */
    int newest = 0; /* ...to before here are within reach */
    int ended = -1; /* the best way to any peak before `newest` */
    int best = -1;
    for (int j = 0; j < peaks->count; j++) {
        fb_way *to = all + j * SLOTS;
        for (; peak[j].ms - peak[newest].ms >= rhythm->shortest_ms; newest++) {
            ended = better(all, ended, newest * SLOTS + 1);
        }
        while (peak[j].ms - peak[oldest].ms > reach_ms) {
            oldest++;
        }
        for (int slot = 0; slot < SLOTS; slot++) {
            set(&to[slot], NO_WAY, 0, -1);
        }
        if (peak[j].gain_q6 < -2 * rhythm->skip_q6) {
            continue; /* skipping this beat is cheaper */
        }
        if (ended >= 0 && all[ended].score_q6 > rhythm->break_q6) {
            set(to, all[ended].score_q6 - rhythm->break_q6, 0, ended);
        } else {
            set(to, 0, 0, -1);
        }
        /* Newest first: scores grow with time, so most older peaks are then out of the running. */
        for (int i = newest - 1; i >= oldest; i--) {
            const fb_way *from = all + i * SLOTS;
            if (fb_max(from[0].score_q6, from[1].score_q6) > to[FB_WAYS].score_q6) {
                extend(all, i * SLOTS, peak[j].ms - peak[i].ms, rhythm, to);
            }
        }
        for (int slot = 0; slot < SLOTS && to[slot].score_q6 != NO_WAY; slot++) {
            to[slot].score_q6 = (int16_t)(to[slot].score_q6 + peak[j].gain_q6);
            if (slot > 0) {
                to[slot].per_ms_q12 = (int16_t)((int32_t)rhythm->stiffness * 4096 / to[slot].rr_ms);
            }
        }
        best = better(all, best, j * SLOTS + 1);
    }
    trace_back(peaks, all, best, path);
}
