#include "identity.h"

#include "../dsp/numeric.h"

/* Where a heart is as likely a fetus's as an adult's, as logarithms of base 2, and what each
 * doubling does to the log of the odds. A heart above the size's range is simply large. */
#define EVEN_WIDTH_Q8 332
#define EVEN_RR_Q8 2294
#define EVEN_SIZE_Q8 1650
#define WIDTH_ODDS_Q4 48
#define RR_ODDS_Q4 128
#define SIZE_ODDS_Q4 20
#define RR_RANGE_Q8 160
#define SIZE_RANGE_Q8 432

/* The credit at even odds, and what each nat of likeness adds. */
#define EVEN_MOTHER_Q4 32
#define MOTHER_SLOPE_Q4 160
#define EVEN_FETUS_Q4 304
#define FETUS_SLOPE_Q4 160
#define ADULT_Q4 192 /* no mother is more plainly an adult than this */
#define BESIDE_Q4 48 /* nor does a fetus beside her make her more so */
#define UNKNOWN_Q8 2048
#define CREDIBLE_Q8 2304

/* A wave this wide is her QRS only if there is no narrower one: it may be a T wave or a jolt. */
#define WIDE_WIDTH_Q8 800
#define WIDE_Q4 240
#define NARROWER_Q0 64

/* The log of the odds that the track is a fetus's and not an adult's. */
static int32_t fetal_odds_q4(const fb_track *track)
{
    const int32_t narrow_q8 = (int32_t)EVEN_WIDTH_Q8 - track->mean.width_q8;
    const int32_t slow_q8 = track->rr_ms == 0 ? 0 : fb_log2_q8(track->rr_ms) - EVEN_RR_Q8;
    const int32_t large_q8 = fb_clamp(track->mean.size_q8 - EVEN_SIZE_Q8, 0, SIZE_RANGE_Q8);
    return fb_floor(WIDTH_ODDS_Q4 * narrow_q8 -
                        RR_ODDS_Q4 * fb_clamp(slow_q8, -RR_RANGE_Q8, RR_RANGE_Q8) -
                        SIZE_ODDS_Q4 * large_q8,
                    8);
}

static int is_credible(const fb_track *track)
{
    return fb_credit_q8(track, FB_LONG) >= CREDIBLE_Q8 && track->in_step_q8 < 128;
}

int32_t fb_mother_known_q8(const fb_track *mother)
{
    return fb_clamp(fb_floor(fb_credit_q8(mother, FB_MEDIUM) - UNKNOWN_Q8, 2), 0, 256);
}

void fb_identify_fetus(fb_track *track, const fb_track *mother)
{
    const int32_t hers_q4 =
        fb_floor(fb_max(fetal_odds_q4(mother), -ADULT_Q4) * fb_mother_known_q8(mother), 8);
    track->most_q8 = 16 * EVEN_FETUS_Q4 + FETUS_SLOPE_Q4 * (fetal_odds_q4(track) - hers_q4);
}

void fb_identify_mother(fb_track *track, const fb_track *fetus)
{
    const int32_t narrower_q8 = fb_max(WIDE_WIDTH_Q8 - track->mean.width_q8, 0);
    int32_t odds_q4 = fetal_odds_q4(track);
    if (is_credible(fetus)) {
        const int32_t its_q4 = fetal_odds_q4(fetus);
        odds_q4 = fb_same_beats(track, fetus) ? fb_max(odds_q4, its_q4)
                                              : odds_q4 - fb_min(its_q4, BESIDE_Q4);
    }
    track->most_q8 = fb_min(16 * EVEN_MOTHER_Q4 - MOTHER_SLOPE_Q4 * odds_q4,
                            16 * WIDE_Q4 + NARROWER_Q0 * narrower_q8);
}
