/* fetalbeat: fetal heartbeats from abdominal ECG, as a stream, in fixed point.
 * For research. Not a medical device.
 *
 *     static uint32_t memory[FB_ADAPTIVE_STATE_BYTES(4) / 4];
 *     fb_config config = {.fs_hz = 1000, .leads = 4};
 *     fb_sink sink = {.on_event = my_handler};
 *
 *     if (fb_init(memory, sizeof memory, &config) != FB_OK) { ... }
 *     while (...) { fb_push(memory, samples_nv, count, &sink); }
 *     fb_flush(memory, &sink);
 *
 * Samples are nanovolts, lead by lead within each instant, with any offset. Blocks may have any
 * length: the events do not depend on how the input was cut. An event is never taken back.
 *
 * The state is the caller's and holds no pointers, so it can be copied as bytes within one build.
 * The core has no heap, no floating point and no writable globals; detectors are independent.
 *
 * Start a config or a sink from zero: a zero field always selects the default.
 * Compile with FB_WITH_ADAPTIVE=0 or FB_WITH_CLASSIC=0 to link only the other method.
 */
#ifndef FETALBEAT_H
#define FETALBEAT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The release that this header belongs to. */
#define FB_VERSION "0.2.0"
#define FB_VERSION_MAJOR 0
#define FB_VERSION_MINOR 2
#define FB_VERSION_PATCH 0

#define FB_MAX_LEADS 8

/* The sample of a lead that is off, railed or lost. */
#define FB_MISSING INT32_MIN

/* Enough state for a method on any target, for static allocation. Both are multiples of 4. */
#define FB_ADAPTIVE_STATE_BYTES(leads) (3712u + (3288u + 96u * (leads)) * (leads))
#define FB_CLASSIC_STATE_BYTES(leads) (576u + 1536u * (leads))

typedef enum {
    FB_OK = 0,
    FB_ERROR_NULL = 1,     /* a required pointer is NULL */
    FB_ERROR_RATE = 2,     /* fs_hz is not 250, 500 or 1000 */
    FB_ERROR_LEADS = 3,    /* leads is not 1 to FB_MAX_LEADS */
    FB_ERROR_METHOD = 4,   /* an unknown method or option, or one left out of this build */
    FB_ERROR_MEMORY = 5,   /* the state is too small or not aligned like uint32_t */
    FB_ERROR_NOT_READY = 6 /* no fb_init succeeded since the last fb_flush */
} fb_status;

enum { FB_METHOD_ADAPTIVE = 0, FB_METHOD_CLASSIC = 1 };

/* Matonia's linear operations, nonlinear operations and decision stages. */
enum { FB_LO1 = 1, FB_LO2 = 2, FB_LO3 = 3 };
enum { FB_NO1 = 1, FB_NO2 = 2, FB_NO3 = 3, FB_NO4 = 4 };
enum { FB_DS1 = 1, FB_DS1A = 2, FB_DS1B = 3, FB_DS2 = 4 };

typedef struct {
    uint32_t start_ms; /* the time of the first sample */
    uint16_t fs_hz;    /* 250, 500 or 1000 */
    uint8_t leads;     /* 1 to FB_MAX_LEADS */
    uint8_t method;    /* FB_METHOD_* */
    uint8_t linear;    /* FB_LO*, classic only */
    uint8_t nonlinear; /* FB_NO*, classic only */
    uint8_t decision;  /* FB_DS*, classic only */
} fb_config;

/* Ignore a kind that you do not know. */
enum {
    FB_EVENT_FETAL_BEAT = 1,
    FB_EVENT_MATERNAL_BEAT = 2,
    FB_EVENT_FETAL_RATE = 3,    /* value: 0.1 bpm, or 0 for no rate; holds until the next one */
    FB_EVENT_MATERNAL_RATE = 4, /* the same */
    FB_EVENT_SIGNAL = 5         /* value: FB_SIGNAL_*; holds until the next one */
};

enum {
    FB_SIGNAL_STARTING = 0, /* too little signal so far; the state before any event */
    FB_SIGNAL_TRACKING = 1, /* fetal beats are being reported */
    FB_SIGNAL_NO_FETUS = 2, /* the leads work, but show no fetal beat that can be trusted */
    FB_SIGNAL_NO_INPUT = 3  /* every lead is missing or flat */
};

/* Events of one kind come in order of time. */
typedef struct {
    uint32_t time_ms; /* when it happened, filter delay removed; wraps after 49.7 days */
    uint16_t value;   /* see the kind; 0 for a beat */
    uint8_t kind;     /* FB_EVENT_* */
    uint8_t quality;  /* of a beat: 0 (barely seen) to 100; 0 for other kinds */
} fb_event;

/* Where the output goes. The handlers run inside fb_push and fb_flush and must not call either
 * on the same state. Any field may be NULL.
 *
 * on_stage receives each stage's output as it is made, to find where a port departs from the
 * model. The stages' numbers and contents are diagnostics, and may change between releases. */
typedef struct {
    void (*on_event)(void *user, const fb_event *event);
    void (*on_stage)(void *user, unsigned stage, const int16_t *values, size_t count);
    void *user;
} fb_sink;

/* FB_VERSION of the core that is linked. */
const char *fb_version(void);

/* The bytes of state that this configuration needs, or 0 if it is not valid. */
size_t fb_state_size(const fb_config *config);

/* Starts a record in `size` bytes at `state`. */
fb_status fb_init(void *state, size_t size, const fb_config *config);

/* Takes `count` instants of `leads` samples each. */
fb_status fb_push(void *state, const int32_t *samples_nv, size_t count, const fb_sink *sink);

/* Ends the record and reports what was still undecided. */
fb_status fb_flush(void *state, const fb_sink *sink);

/* ---- A front end at another rate, such as 256, 512 or 2000 Hz ----
 *
 *     static int32_t resampler[FB_RESAMPLER_WORDS(4)];
 *
 *     fb_resampler_init(resampler, 512, 4);
 *     config.fs_hz = fb_resampled_hz(512);
 *     ...
 *     fb_push(memory, samples_nv, fb_resample(resampler, samples_nv, count), &sink);
 */
#define FB_RESAMPLER_WORDS(leads) (8 + 41 * (leads))

/* The highest of the core's rates that is not above fs_hz, or 0 unless that is 250 to 2048. */
uint16_t fb_resampled_hz(unsigned fs_hz);

fb_status fb_resampler_init(int32_t *state, unsigned fs_hz, unsigned leads);

/* Converts `count` instants in place, and returns how many there are now: never more. Both series
 * start at the same time, so events keep their times; an instant comes out within 25 ms after it
 * went in. An output is FB_MISSING if the nearest input is. The core's own rates pass unchanged. */
size_t fb_resample(int32_t *state, int32_t *samples_nv, size_t count);

/* ---- The classic method's kernels, for a chain of your own (docs/papers.md) ----
 *
 * Each works on one lead, at 250 or 500 Hz, in blocks of any length, on state that its init has
 * accepted. No input overflows any of them. Of their fields, only delay_ms is public. */

/* FB_LO*: a filter that favours the fetal QRS. The output saturates. */
typedef struct {
    int32_t sections[4][2];
    uint8_t design;
    uint8_t delay_ms; /* of a QRS complex */
} fb_linear;

fb_status fb_linear_init(fb_linear *state, unsigned fs_hz, unsigned kind);

/* Filters in place. */
void fb_linear_run(fb_linear *state, int16_t *x_q15, size_t count);

/* FB_NO*: a detection function, the mean of 256 |x| (NO1, NO3) or of x^2 (NO2, NO4) over 32 ms,
 * taken once (NO1, NO2) or twice. |x| is limited to 8191, so the output is below 2^26. */
typedef struct {
    int32_t past[2][16];
    int32_t sums[2];
    uint8_t kind, shift, next;
    uint8_t delay_ms;
} fb_nonlinear;

fb_status fb_nonlinear_init(fb_nonlinear *state, unsigned fs_hz, unsigned kind);
void fb_nonlinear_run(fb_nonlinear *state, const int16_t *x_q15, int32_t *df, size_t count);

typedef struct {
    int32_t time_ms; /* from the block's first sample, so negative in an earlier block */
    int32_t height;
} fb_peak;

/* FB_DS*: picks the beats among a detection function's peaks, after learning for 1.2 s. */
typedef struct {
    fb_peak top, spare;
    int32_t df[2];
    int32_t predicted, threshold, tallest, refused;
    int32_t beat_ms, learn_ms, rr_ms, opens_ms, closes_ms;
    int16_t signal[32], shape[12], held_shape[12];
    uint16_t refractory_ms;
    uint8_t kind, sample_ms, next, patient, waiting, doubts;
} fb_decision;

#define FB_DECISION_MOST_BEATS(count) ((count) / 48 + 2)

fb_status fb_decision_init(fb_decision *state, unsigned fs_hz, unsigned kind);

/* Takes under 2^28 samples of `df` (limited to 0..2^26) and of the filtered signal that it came
 * from, which only DS2 reads. Writes the beats that are now settled, at most
 * FB_DECISION_MOST_BEATS(count), and returns their number. Their times include both delays above.
 * To end a record, run 3 s of zeros. */
size_t fb_decision_run(fb_decision *state, const int32_t *df, const int16_t *x_q15, size_t count,
                       fb_peak *beats);

/* Subtraction of the mother's mean beat. The state is FB_TEMPLATE_WORDS(fs_hz) words, and a window
 * is 500 ms of signal with her R peak 200 ms in. */
#define FB_TEMPLATE_WORDS(fs_hz) ((fs_hz) / 2 + 2)

fb_status fb_template_init(int32_t *state, unsigned fs_hz);

/* The dot product with the template over the QRS: subtract from the window where it is greatest. */
int64_t fb_template_match(const int32_t *state, const int16_t *window_q15);

/* Subtracts the template in place, fitted within 20 % in gain and one sample in time, then learns
 * from the window with a weight of 1/15. Returns the percentage of the QRS that it removed. */
unsigned fb_template_subtract(int32_t *state, int16_t *window_q15);

#ifdef __cplusplus
}
#endif

#endif
