/* From any rate to one of the core's. Each change between two inputs is a step, and an output is
 * the nearest input plus what the low-passed steps around it add or still lack. So an offset passes
 * exactly, and a jump that is left out of the steps stays a jump for the front end to blank. */
#include "../fetalbeat.h"

#include "../dsp/fixed.h"
#include "../dsp/tables.h"

#define RESAMPLER_SLOTS 20    /* the most inputs that an output reaches, which is at 499 Hz */
#define RESAMPLER_FRACTION 13 /* bits of a position, below a step of the table */
#define RESAMPLER_JUMP_NV_PER_S INT32_C(2000000000)

/* Times count in 1 / (from_hz * to_hz) seconds: inputs are to_hz apart, and outputs from_hz. */
typedef struct {
    int32_t from_hz, to_hz, leads;
    int32_t reach;  /* the steps on either side of the nearest input */
    int32_t newest; /* a slot of the rings */
    int32_t due; /* the next output's time, from the middle of the step before the nearest input */
    int32_t stride; /* between inputs, as a position in the table */
    int32_t jump_nv;
} resampler;

/* In memory, one for each lead follows the resampler. */
typedef struct {
    int32_t level_nv; /* the last input that was not missing */
    int32_t inputs_nv[RESAMPLER_SLOTS];
    int32_t steps_nv[RESAMPLER_SLOTS]; /* up to each input */
} resampler_lead;

typedef char resampler_fits[sizeof(resampler) + sizeof(resampler_lead) ==
                                    sizeof(int32_t) * FB_RESAMPLER_WORDS(1)
                                ? 1
                                : -1];

typedef struct {
    const int16_t *values_q15;
    int32_t steps;
} step_table;

static step_table step_table_for(int32_t to_hz)
{
    const step_table table = {
        to_hz == 250 ? fb_step_250_q15 : fb_step_500_q15,
        (int32_t)((to_hz == 250 ? sizeof fb_step_250_q15 : sizeof fb_step_500_q15) / 2 - 1)};
    return table;
}

/* `time` is at most to_hz, so the product is below 2^28. */
static int32_t table_position(const resampler *r, int32_t time)
{
    return time * ((int32_t)FB_RESAMPLER_STEPS << RESAMPLER_FRACTION) / r->from_hz;
}

static int32_t step_weight_q15(const step_table *table, int32_t position)
{
    const int32_t at = position >> RESAMPLER_FRACTION;
    const int32_t fraction = position - (at << RESAMPLER_FRACTION);
    if (at >= table->steps) {
        return 0;
    }
    return table->values_q15[at] +
           fb_round((table->values_q15[at + 1] - table->values_q15[at]) * fraction,
                    RESAMPLER_FRACTION);
}

uint16_t fb_resampled_hz(unsigned fs_hz)
{
    return fs_hz < 250 || fs_hz > 2048 ? 0 : fs_hz < 500 ? 250 : fs_hz < 1000 ? 500 : 1000;
}

fb_status fb_resampler_init(int32_t *state, unsigned fs_hz, unsigned leads)
{
    resampler *r = (resampler *)state;
    resampler_lead *lead;
    if (state == NULL) {
        return FB_ERROR_NULL;
    }
    if (fb_resampled_hz(fs_hz) == 0) {
        return FB_ERROR_RATE;
    }
    if (leads < 1 || leads > FB_MAX_LEADS) {
        return FB_ERROR_LEADS;
    }
    r->from_hz = (int32_t)fs_hz;
    r->to_hz = fb_resampled_hz(fs_hz);
    r->leads = (int32_t)leads;
    r->stride = table_position(r, r->to_hz);
    r->reach = ((step_table_for(r->to_hz).steps << RESAMPLER_FRACTION) - 1) / r->stride + 1;
    r->newest = 0;
    r->due = r->reach * r->to_hz + r->to_hz / 2;
    r->jump_nv = RESAMPLER_JUMP_NV_PER_S / r->from_hz;
    for (lead = (resampler_lead *)(r + 1); leads != 0; leads--, lead++) {
        lead->level_nv = FB_MISSING;
        for (size_t slot = 0; slot < RESAMPLER_SLOTS; slot++) {
            lead->steps_nv[slot] = 0;
        }
    }
    return FB_OK;
}

static void resampler_take(resampler *r, const int32_t *instant_nv)
{
    resampler_lead *lead = (resampler_lead *)(r + 1);
    r->newest = r->newest + 1 == 2 * r->reach ? 0 : r->newest + 1;
    for (int32_t i = 0; i < r->leads; i++, lead++) {
        const int64_t step = (int64_t)instant_nv[i] - lead->level_nv;
        const int known = instant_nv[i] != FB_MISSING && lead->level_nv != FB_MISSING;
        lead->inputs_nv[r->newest] = instant_nv[i];
        lead->steps_nv[r->newest] =
            known && step <= r->jump_nv && step >= -r->jump_nv ? (int32_t)step : 0;
        if (instant_nv[i] != FB_MISSING) {
            lead->level_nv = instant_nv[i];
        }
    }
}

/* A step is below 2^23 and a weight at most 2^14, so a sum is below 2^42. */
static void resampler_give(const resampler *r, int32_t *instant_nv)
{
    const resampler_lead *lead = (const resampler_lead *)(r + 1);
    const step_table table = step_table_for(r->to_hz);
    const int32_t slots = 2 * r->reach;
    const int32_t nearest = r->newest < r->reach ? r->newest + r->reach : r->newest - r->reach;
    int32_t position = table_position(r, r->due) - r->reach * r->stride;
    int32_t weights_q15[RESAMPLER_SLOTS];
    for (int32_t n = 0, slot = r->newest; n < slots; n++, position += r->stride) {
        weights_q15[slot] =
            position < 0 ? step_weight_q15(&table, -position) : -step_weight_q15(&table, position);
        slot = (slot == 0 ? slots : slot) - 1;
    }
    for (int32_t i = 0; i < r->leads; i++, lead++) {
        int64_t sum = 0;
        for (int32_t slot = 0; slot < slots; slot++) {
            sum += (int64_t)lead->steps_nv[slot] * weights_q15[slot];
        }
        sum = lead->inputs_nv[nearest] + fb_round64(sum, 15);
        sum = sum > INT32_MAX ? INT32_MAX : sum < -INT32_MAX ? -INT32_MAX : sum;
        instant_nv[i] = lead->inputs_nv[nearest] == FB_MISSING ? FB_MISSING : (int32_t)sum;
    }
}

size_t fb_resample(int32_t *state, int32_t *samples_nv, size_t count)
{
    resampler *r = (resampler *)state;
    const size_t leads = (size_t)r->leads;
    size_t given = 0;
    if (r->from_hz == r->to_hz) {
        return count;
    }
    for (size_t taken = 0; taken < count; taken++) {
        resampler_take(r, samples_nv + taken * leads);
        if (r->due < r->to_hz) {
            resampler_give(r, samples_nv + given++ * leads);
            r->due += r->from_hz;
        }
        r->due -= r->to_hz;
    }
    return given;
}
