/* Uses all of release 0.1.0's C interface, in C that is also C++. It reads saved/visit.dat from
 * standard input, and prints the samples of the fetal beats: a line for each detector. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "fetalbeat.h"
#include "selftest/selftest.h"

enum { FS = 250, LEADS = 4, SAMPLES = 5000, BLOCK = 50, START_MS = 1000, WINDOW = FS / 2 };

static uint32_t memory[FB_ADAPTIVE_STATE_BYTES(FB_MAX_LEADS) / 4];
static uint32_t copy[FB_ADAPTIVE_STATE_BYTES(FB_MAX_LEADS) / 4];
static uint32_t small[FB_CLASSIC_STATE_BYTES(LEADS) / 4];
static int32_t samples_nv[SAMPLES * LEADS];

typedef struct {
    unsigned kinds[6], stages, state, fetal_rate;
} tally;

static void on_event(void *user, const fb_event *event)
{
    tally *seen = (tally *)user;
    if (event->kind <= FB_EVENT_SIGNAL) {
        seen->kinds[event->kind]++;
    }
    if (event->kind == FB_EVENT_FETAL_BEAT) {
        assert(event->value == 0 && event->quality <= 100);
        printf("%lu ", (unsigned long)(event->time_ms - START_MS) * FS / 1000);
    } else if (event->kind == FB_EVENT_FETAL_RATE && event->value) {
        seen->fetal_rate = event->value;
    } else if (event->kind == FB_EVENT_SIGNAL) {
        seen->state = event->value;
    }
}

static void on_stage(void *user, unsigned stage, const int16_t *values, size_t count)
{
    (void)stage;
    assert(values != NULL || count == 0);
    ((tally *)user)->stages++;
}

static void numbers_are_as_released(void)
{
    assert(FB_MAX_LEADS >= 4 && FB_MISSING == INT32_MIN);
    assert(FB_OK == 0 && FB_ERROR_NULL == 1 && FB_ERROR_RATE == 2 && FB_ERROR_LEADS == 3);
    assert(FB_ERROR_METHOD == 4 && FB_ERROR_MEMORY == 5 && FB_ERROR_NOT_READY == 6);
    assert(FB_METHOD_ADAPTIVE == 0 && FB_METHOD_CLASSIC == 1);
    assert(FB_LO1 == 1 && FB_LO2 == 2 && FB_LO3 == 3);
    assert(FB_NO1 == 1 && FB_NO2 == 2 && FB_NO3 == 3 && FB_NO4 == 4);
    assert(FB_DS1 == 1 && FB_DS1A == 2 && FB_DS1B == 3 && FB_DS2 == 4);
    assert(FB_EVENT_FETAL_BEAT == 1 && FB_EVENT_MATERNAL_BEAT == 2 && FB_EVENT_FETAL_RATE == 3);
    assert(FB_EVENT_MATERNAL_RATE == 4 && FB_EVENT_SIGNAL == 5);
    assert(FB_SIGNAL_STARTING == 0 && FB_SIGNAL_TRACKING == 1);
    assert(FB_SIGNAL_NO_FETUS == 2 && FB_SIGNAL_NO_INPUT == 3);
}

static void mistakes_are_refused(void)
{
    fb_config config = {0, FS, LEADS, FB_METHOD_ADAPTIVE, 0, 0, 0};
    assert(fb_init(NULL, sizeof memory, &config) == FB_ERROR_NULL);
    assert(fb_init(memory, fb_state_size(&config) - 1, &config) == FB_ERROR_MEMORY);
    config.method = 99;
    assert(fb_init(memory, sizeof memory, &config) == FB_ERROR_METHOD);
    config.method = FB_METHOD_CLASSIC;
    config.leads = FB_MAX_LEADS + 1;
    assert(fb_init(memory, sizeof memory, &config) == FB_ERROR_LEADS);
    config.leads = 1;
    config.fs_hz = 3;
    assert(fb_init(memory, sizeof memory, &config) == FB_ERROR_RATE && !fb_state_size(&config));
}

/* Halfway, it goes on in a copy of the state. */
static void detect(void *state, size_t size, const fb_config *config)
{
    tally seen = {{0}, 0, FB_SIGNAL_STARTING, 0};
    fb_sink sink = {on_event, on_stage, &seen};
    fb_status status = fb_init(state, size, config);
    assert(status == FB_OK && fb_state_size(config) <= size);
    for (size_t at = 0; at < SAMPLES; at += BLOCK) {
        if (at == SAMPLES / 2) {
            memcpy(copy, state, size);
            memset(state, 0, size);
            state = copy;
        }
        assert(fb_push(state, samples_nv + at * LEADS, BLOCK, &sink) == FB_OK);
    }
    assert(seen.state == FB_SIGNAL_TRACKING && seen.fetal_rate > 1300 && seen.fetal_rate < 1500);
    assert(fb_flush(state, &sink) == FB_OK);
    assert(fb_push(state, samples_nv, 1, &sink) == FB_ERROR_NOT_READY);
    assert(seen.kinds[FB_EVENT_MATERNAL_BEAT] > 20 && seen.kinds[FB_EVENT_MATERNAL_RATE]);
    assert(seen.stages > 0);
    printf("\n");
}

/* A spike every 400 ms, through the three kernels. */
static void a_chain_finds_spikes(void)
{
    fb_linear linear;
    fb_nonlinear nonlinear;
    fb_decision decision;
    unsigned found = 0;
    assert(fb_linear_init(&linear, FS, FB_LO1) == FB_OK && linear.delay_ms < 100);
    assert(fb_nonlinear_init(&nonlinear, FS, FB_NO3) == FB_OK && nonlinear.delay_ms < 100);
    assert(fb_decision_init(&decision, FS, FB_DS1) == FB_OK);
    for (int block = 0; block < 25; block++) {
        int16_t x_q15[100] = {0};
        int32_t df[100];
        fb_peak beats[FB_DECISION_MOST_BEATS(100)];
        x_q15[20] = x_q15[22] = 2000;
        x_q15[21] = 4000;
        fb_linear_run(&linear, x_q15, 100);
        fb_nonlinear_run(&nonlinear, x_q15, df, 100);
        size_t count = fb_decision_run(&decision, df, x_q15, 100, beats);
        for (size_t i = 0; i < count; i++, found++) {
            int32_t late_ms = (beats[i].time_ms + 4000) % 400 - 84;
            late_ms -= linear.delay_ms + nonlinear.delay_ms;
            assert(beats[i].height > 0 && late_ms > -20 && late_ms < 20);
        }
    }
    assert(found > 18);
}

static void a_template_removes_its_beat(void)
{
    int32_t state[FB_TEMPLATE_WORDS(FS)];
    unsigned removed = 0;
    assert(fb_template_init(state, FS) == FB_OK);
    for (int beat = 0; beat < 30; beat++) {
        int16_t window_q15[WINDOW] = {0};
        window_q15[49] = window_q15[51] = 2000;
        window_q15[50] = 4000;
        assert(beat == 0 || fb_template_match(state, window_q15) > 0);
        removed = fb_template_subtract(state, window_q15);
    }
    assert(removed > 90);
}

int main(void)
{
    for (size_t at = 0; at < SAMPLES * LEADS; at++) {
        int low = getchar(), high = getchar();
        assert(high != EOF);
        samples_nv[at] = 100 * ((high ^ 128) * 256 + low - 32768);
    }
    samples_nv[LEADS * 777] = FB_MISSING;
    numbers_are_as_released();
    mistakes_are_refused();

    fb_config config = {START_MS, FS, LEADS, FB_METHOD_ADAPTIVE, 0, 0, 0};
    detect(memory, FB_ADAPTIVE_STATE_BYTES(LEADS), &config);
    config.method = FB_METHOD_CLASSIC;
    config.linear = FB_LO1;
    config.nonlinear = FB_NO3;
    config.decision = FB_DS2;
    detect(small, sizeof small, &config);

    a_chain_finds_spikes();
    a_template_removes_its_beat();
    for (unsigned leads = 1; leads <= LEADS; leads++) {
        assert(fb_self_test(memory, sizeof memory, FB_METHOD_ADAPTIVE, leads) == NULL);
        assert(fb_self_test(memory, sizeof memory, FB_METHOD_CLASSIC, leads) == NULL);
    }
    assert(strcmp(fb_self_test(memory, 4, FB_METHOD_CLASSIC, 1), "init") == 0);
    return 0;
}
