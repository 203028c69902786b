/* The public API: it checks its arguments, keeps the time, and hands frames to a method. */
#include "../fetalbeat.h"

#include "../dsp/fixed.h"
#include "../front_end/front_end.h"

/* Each expands to its statement for the method in use, and to nothing if that is left out. */
#if FB_WITH_ADAPTIVE
#include "../adaptive/adaptive.h"
#define IF_ADAPTIVE(method, statement)                                                             \
    if ((method) == FB_METHOD_ADAPTIVE) {                                                          \
        statement;                                                                                 \
    }
#else
#define IF_ADAPTIVE(method, statement)
#endif

#if FB_WITH_CLASSIC
#include "../classic/classic.h"
#define IF_CLASSIC(method, statement)                                                              \
    if ((method) == FB_METHOD_CLASSIC) {                                                           \
        statement;                                                                                 \
    }
#else
#define IF_CLASSIC(method, statement)
#endif

#define READY UINT32_C(0x66624F4B)
#define LONG_AGO_MS (-((int32_t)1 << 30))

/* The state: this, the front end's leads, then the method. The times are fb_output's. */
typedef struct {
    uint32_t ready;
    uint32_t now_ms;
    int32_t first_ms;
    int32_t last_ms;
    uint32_t method;
    fb_front_end front;
} stream;

static size_t method_offset(unsigned leads)
{
    return offsetof(stream, front) + fb_front_end_size(leads);
}

static inline void *method_state(stream *s)
{
    return (unsigned char *)s + method_offset(s->front.clock.leads);
}

static int is_aligned(const void *state)
{
    struct {
        char byte;
        uint32_t word;
    } padded = {0, 0};
    return (uintptr_t)state % ((uintptr_t)&padded.word - (uintptr_t)&padded.byte) == 0;
}

static fb_status measure(const fb_config *config, size_t *size)
{
    *size = 0;
    if (config == NULL) {
        return FB_ERROR_NULL;
    }
    if (config->fs_hz != 250 && config->fs_hz != 500 && config->fs_hz != 1000) {
        return FB_ERROR_RATE;
    }
    if (config->leads < 1 || config->leads > FB_MAX_LEADS) {
        return FB_ERROR_LEADS;
    }
    IF_ADAPTIVE(config->method, *size = fb_adaptive_size(config))
    IF_CLASSIC(config->method, *size = fb_classic_size(config))
    if (*size == 0) {
        return FB_ERROR_METHOD;
    }
    *size = (method_offset(config->leads) + *size + 3) / 4 * 4;
    return FB_OK;
}

size_t fb_state_size(const fb_config *config)
{
    size_t size;
    (void)measure(config, &size);
    return size;
}

fb_status fb_init(void *state, size_t size, const fb_config *config)
{
    stream *s;
    size_t needed;
    fb_status status = measure(config, &needed);
    if (state == NULL) {
        return FB_ERROR_NULL;
    }
    if (!is_aligned(state) || size < sizeof(uint32_t)) {
        return status == FB_OK ? FB_ERROR_MEMORY : status;
    }
    *(uint32_t *)state = 0; /* not ready, so that a failure ends any earlier record */
    if (status != FB_OK || size < needed) {
        return status == FB_OK ? FB_ERROR_MEMORY : status;
    }
    /* volatile, or the compiler would call memset. */
    for (size_t i = 0; i < needed; i++) {
        ((volatile unsigned char *)state)[i] = 0;
    }
    s = (stream *)state;
    s->method = config->method;
    fb_front_end_init(&s->front, config);
    s->now_ms = config->start_ms - FB_FRONT_END_DELAY_MS;
    s->first_ms = FB_FRONT_END_DELAY_MS;
    s->last_ms = FB_FRONT_END_DELAY_MS - (FB_SAMPLE_MS >> s->front.clock.octaves);
    IF_ADAPTIVE(s->method, fb_adaptive_init(method_state(s), config))
    IF_CLASSIC(s->method, fb_classic_init(method_state(s), config))
    s->ready = READY;
    return FB_OK;
}

static fb_status check(const void *state)
{
    if (state == NULL) {
        return FB_ERROR_NULL;
    }
    if (!is_aligned(state)) {
        return FB_ERROR_MEMORY;
    }
    return *(const uint32_t *)state == READY ? FB_OK : FB_ERROR_NOT_READY;
}

static void describe(const stream *s, const fb_sink *sink, fb_output *out)
{
    static const fb_sink nowhere = {NULL, NULL, NULL};
    out->sink = sink == NULL ? &nowhere : sink;
    out->now_ms = s->now_ms;
    out->first_ms = s->first_ms;
    out->last_ms = s->last_ms;
}

static void run_frame(stream *s, const fb_sink *sink)
{
    int16_t frame_q15[FB_FRAME * FB_MAX_LEADS];
    fb_output out;
    unsigned lost;
    s->now_ms += FB_FRAME_MS;
    s->first_ms = fb_max(s->first_ms - FB_FRAME_MS, LONG_AGO_MS);
    s->last_ms -= FB_FRAME_MS;
    describe(s, sink, &out);
    lost = fb_front_end_frame(&s->front, frame_q15, &out);
    (void)lost;
    IF_ADAPTIVE(s->method, fb_adaptive_frame(method_state(s), frame_q15, lost, &out))
    IF_CLASSIC(s->method, fb_classic_frame(method_state(s), frame_q15, lost, &out))
}

fb_status fb_push(void *state, const int32_t *samples_nv, size_t count, const fb_sink *sink)
{
    fb_status status = samples_nv == NULL && count != 0 ? FB_ERROR_NULL : check(state);
    while (status == FB_OK && count != 0) {
        stream *s = (stream *)state;
        size_t taken = fb_front_end_take(&s->front, samples_nv, count);
        samples_nv += taken * s->front.clock.leads;
        count -= taken;
        s->last_ms += (int32_t)taken * (FB_SAMPLE_MS >> s->front.clock.octaves);
        if (s->front.clock.filled == FB_FRAME) {
            run_frame(s, sink);
        }
    }
    return status;
}

fb_status fb_flush(void *state, const fb_sink *sink)
{
    fb_status status = check(state);
    if (status == FB_OK) {
        stream *s = (stream *)state;
        s->ready = 0;
        if (s->last_ms >= s->first_ms) {
            fb_output out;
            while (s->last_ms > -FB_SAMPLE_MS) {
                (void)fb_front_end_take(&s->front, NULL, SIZE_MAX);
                run_frame(s, sink);
            }
            describe(s, sink, &out);
            IF_ADAPTIVE(s->method, fb_adaptive_flush(method_state(s), &out))
            IF_CLASSIC(s->method, fb_classic_flush(method_state(s), &out))
        }
    }
    return status;
}
