/* The wearable: samples from the ADS1299 or the link go into the core, and its events go out. */
#include "acquire.h"
#include "board.h"
#include "fetalbeat.h"
#include "link.h"

#define STATUS_MS 500u
#define ABANDONED_MS 120000u /* a board that a host left stopped or replaying goes live again */

#define LARGER(a, b) ((a) > (b) ? (a) : (b))

#if defined(FB_WITH_ADAPTIVE) && !FB_WITH_ADAPTIVE
#define DEFAULT_METHOD FB_METHOD_CLASSIC
#define STATE_BYTES FB_CLASSIC_STATE_BYTES(BOARD_LEADS)
#else
#define DEFAULT_METHOD FB_METHOD_ADAPTIVE
#define STATE_BYTES                                                                                \
    LARGER(FB_ADAPTIVE_STATE_BYTES(BOARD_LEADS), FB_CLASSIC_STATE_BYTES(BOARD_LEADS))
#endif

enum { MODE_STOPPED = 0, MODE_LIVE = 1, MODE_LIVE_WITH_SAMPLES = 2, MODE_REPLAY = 3 };

enum {
    ACK_DONE = 0,
    ACK_VERSION = 1,
    ACK_UNKNOWN = 2,
    ACK_MALFORMED = 3,
    ACK_CONFIG = 4,
    ACK_OUT_OF_STEP = 5
};

#define START_BYTES 14u

/* One record, from a start to a stop. */
typedef struct {
    uint32_t samples, events;
    uint16_t tag, fs_hz, fetal_rate, maternal_rate;
    uint8_t mode, leads, signal, quality;
} run_state;

static uint32_t core_state[STATE_BYTES / 4];
static int32_t block_nv[LARGER(LINK_MAX_VALUES, (ACQUIRE_BLOCK * ADS1299_LEADS))];
static run_state run;
static link_receiver request;
static uint32_t request_ms, status_ms;
static unsigned board_flags;
static adc_state reported_adc;

void app_on_uart_byte(uint8_t byte)
{
    link_receive(&request, byte);
}

static bool is_live(void)
{
    return run.mode == MODE_LIVE || run.mode == MODE_LIVE_WITH_SAMPLES;
}

static void send_event(void *user, const fb_event *event)
{
    (void)user;
    if (event->kind == FB_EVENT_FETAL_BEAT) {
        run.quality = event->quality;
    } else if (event->kind == FB_EVENT_FETAL_RATE) {
        run.fetal_rate = event->value;
    } else if (event->kind == FB_EVENT_MATERNAL_RATE) {
        run.maternal_rate = event->value;
    } else if (event->kind == FB_EVENT_SIGNAL) {
        run.signal = (uint8_t)event->value;
    }
    run.events++;
    link_begin(LINK_EVENT);
    link_put(event->time_ms, 4);
    link_put(event->value, 2);
    link_put(event->kind, 1);
    link_put(event->quality, 1);
    link_end();
}

static const fb_sink sink = {.on_event = send_event};

static void send_status(void)
{
    const acquire_health *health = acquire_get_health();
    /* The core withdraws a rate only after its decision lag; a known fault need not wait. */
    const bool sound = run.mode == MODE_REPLAY || health->adc == ADC_RUNNING;

    status_ms = board_ms();
    reported_adc = health->adc;
    link_begin(LINK_STATUS);
    link_put(status_ms, 4);
    link_put(run.samples, 4);
    link_put(run.events, 4);
    link_put(health->overruns, 4);
    link_put(run.tag, 2);
    link_put(run.fs_hz, 2);
    link_put(sound ? run.fetal_rate : 0, 2);
    link_put(sound ? run.maternal_rate : 0, 2);
    link_put(health->backlog, 2);
    link_put(health->retries, 2);
    link_put(request.dropped, 2);
    link_put(run.mode, 1);
    link_put(run.leads, 1);
    link_put(run.signal, 1);
    link_put(sound && run.fetal_rate > 0 ? run.quality : 0, 1);
    link_put(health->adc, 1);
    link_put(health->id, 1);
    link_put(health->leads.off, 1);
    link_put(health->leads.railed, 1);
    link_put(health->leads.spiky, 1);
    link_put(board_flags, 1);
    link_end();
}

static void push_block(unsigned instants)
{
    if (run.mode == MODE_LIVE_WITH_SAMPLES) {
        link_begin(LINK_SAMPLES);
        link_put(run.samples, 4);
        for (unsigned i = 0; i < instants * run.leads; i++) {
            link_put((uint32_t)block_nv[i], 4);
        }
        link_end();
    }
    fb_push(core_state, block_nv, instants, &sink);
    run.samples += instants;
}

/* A configuration that is refused leaves the current run alone. */
static uint8_t start(uint8_t mode, uint16_t tag, fb_config config)
{
    if (mode != MODE_REPLAY) {
        config.fs_hz = BOARD_FS_HZ;
        config.leads = ADS1299_LEADS;
    }
    const size_t size = fb_state_size(&config);
    if (size == 0 || size > sizeof core_state ||
        fb_init(core_state, sizeof core_state, &config) != FB_OK) {
        return ACK_CONFIG;
    }
    run = (run_state){.mode = mode, .tag = tag, .fs_hz = config.fs_hz, .leads = config.leads};
    if (mode == MODE_REPLAY) {
        acquire_stop();
    } else {
        acquire_start();
    }
    return ACK_DONE;
}

static uint8_t start_alone(void)
{
    return start(MODE_LIVE, 0, (fb_config){.method = DEFAULT_METHOD});
}

static uint32_t payload(unsigned offset, unsigned size)
{
    return link_field(&request, LINK_HEADER_BYTES + offset, size);
}

static uint8_t on_start(unsigned size)
{
    const uint8_t mode = (uint8_t)payload(2, 1);

    if (size != START_BYTES || mode < MODE_LIVE || mode > MODE_REPLAY) {
        return ACK_MALFORMED;
    }
    return start(mode, (uint16_t)payload(0, 2),
                 (fb_config){.leads = (uint8_t)payload(3, 1),
                             .fs_hz = (uint16_t)payload(4, 2),
                             .method = (uint8_t)payload(6, 1),
                             .linear = (uint8_t)payload(7, 1),
                             .nonlinear = (uint8_t)payload(8, 1),
                             .decision = (uint8_t)payload(9, 1),
                             .start_ms = payload(10, 4)});
}

static uint8_t on_stop(void)
{
    if (run.mode != MODE_STOPPED) {
        acquire_stop();
        fb_flush(core_state, &sink);
        run.mode = MODE_STOPPED;
    }
    return ACK_DONE;
}

static uint8_t on_replay(unsigned size)
{
    if (run.mode != MODE_REPLAY) {
        return ACK_OUT_OF_STEP;
    }
    if (size < 4 || (size - 4) % (4u * run.leads) != 0) {
        return ACK_MALFORMED;
    }
    if (payload(0, 4) != run.samples) {
        return ACK_OUT_OF_STEP;
    }
    const unsigned values = (size - 4) / 4;
    for (unsigned i = 0; i < values; i++) {
        block_nv[i] = (int32_t)payload(4 + 4 * i, 4);
    }
    push_block(values / run.leads);
    return ACK_DONE;
}

static uint8_t obey(unsigned type, unsigned size)
{
    if (request.bytes[0] != LINK_VERSION) {
        return ACK_VERSION;
    }
    switch (type) {
    case LINK_START:
        return on_start(size);
    case LINK_STOP:
        return size == 0 ? on_stop() : ACK_MALFORMED;
    case LINK_REPLAY:
        return on_replay(size);
    case LINK_RELEASE:
        return size == 0 ? start_alone() : ACK_MALFORMED;
    default:
        return ACK_UNKNOWN;
    }
}

/* A host that missed the answer sends the same frame again, and must get only the answer. */
static void serve_request(void)
{
    static uint32_t last_header, last_crc;
    static uint8_t result = ACK_VERSION; /* right for the all-zero header too */
    const unsigned size = request.length - LINK_HEADER_BYTES - LINK_CRC_BYTES;
    const uint32_t header = link_field(&request, 0, LINK_HEADER_BYTES);
    const uint32_t crc = payload(size, LINK_CRC_BYTES);
    const unsigned type = request.bytes[1];

    if (header != last_header || crc != last_crc) {
        result = obey(type, size);
    }
    last_header = header;
    last_crc = crc;
    request_ms = board_ms();
    request.ready = false; /* before the answer, which invites the next request */
    link_begin(LINK_ACK);
    link_put(header >> 16, 2);
    link_put(result, 1);
    link_end();
    if (type != LINK_REPLAY) {
        send_status();
    }
}

int main(void)
{
    board_flags = board_init();
    start_alone();
    for (;;) {
        board_feed_watchdog();
        if (request.ready) {
            serve_request();
        }
        if (!is_live() && board_ms() - request_ms >= ABANDONED_MS) {
            start_alone();
        }
        const unsigned instants = is_live() ? acquire_read(block_nv) : 0;
        if (instants > 0) {
            push_block(instants);
        }
        if (board_ms() - status_ms >= STATUS_MS || acquire_get_health()->adc != reported_adc) {
            send_status();
        }
        if (instants == 0) {
            board_sleep(&request.ready);
        }
    }
}
