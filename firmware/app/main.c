/* The wearable: samples from the ADS1299 or the link go into the core, and its events go out. */
#include "acquire.h"
#include "board.h"
#include "fetalbeat.h"
#include "link.h"
#include "outbox.h"
#include "readout.h"
#include "samples.h"

#define STATUS_MS 500u
#define ABANDONED_MS 120000u /* a board that a host left stopped or replaying goes live again */

#define LARGER(a, b) ((a) > (b) ? (a) : (b))

#if defined(FB_WITH_ADAPTIVE) && !FB_WITH_ADAPTIVE
#define STATE_BYTES FB_CLASSIC_STATE_BYTES(BOARD_LEADS)
#else
#define STATE_BYTES                                                                                \
    LARGER(FB_ADAPTIVE_STATE_BYTES(BOARD_LEADS), FB_CLASSIC_STATE_BYTES(BOARD_LEADS))
#endif

enum {
    MODE_STOPPED = 0,
    MODE_LIVE = 1,
    MODE_LIVE_WITH_SAMPLES = 2,
    MODE_REPLAY = 3,
    MODE_LIVE_PACKED = 4
};

enum { WIRING_JOINED_REFERENCE = 1, WIRING_BIAS_OFF = 2 };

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
    uint32_t samples;
    uint16_t tag, fs_hz;
    uint8_t mode, leads;
    link_queue status_queue;
} run_state;

static uint32_t core_state[STATE_BYTES / 4];
static int32_t block[LARGER(LINK_MAX_VALUES, (ACQUIRE_BLOCK * BOARD_LEADS))];
static run_state run;
static link_receiver request;
static uint32_t request_ms;
static unsigned board_flags;

/* The last status, as far as it decides when the next is due. */
static struct {
    uint32_t ms;
    adc_state adc;
    uint8_t signal;
    bool outdated;
} reported;

void app_on_uart_byte(uint8_t byte)
{
    link_receive(&request, byte);
}

static bool is_live(void)
{
    return run.mode != MODE_STOPPED && run.mode != MODE_REPLAY;
}

static void on_event(void *user, const fb_event *event)
{
    (void)user;
    readout_note_event(event);
    outbox_add_event(event);
}

static const fb_sink sink = {.on_event = on_event};

static void send_status(link_queue queue, const acquire_health *health, const readout *shown)
{
    const uint32_t unsent = queue == LINK_BULK ? 0 : link_waiting(LINK_BULK);
    const lead_flags *leads = &health->leads;

    link_begin(queue, LINK_STATUS);
    link_put(queue, board_ms(), 4);
    link_put(queue, run.samples, 4);
    link_put(queue, outbox_events(), 4);
    link_put(queue, health->overruns, 4);
    link_put(queue, run.tag, 2);
    link_put(queue, run.fs_hz, 2);
    link_put(queue, shown->fetal_rate, 2);
    link_put(queue, shown->maternal_rate, 2);
    link_put(queue, health->backlog, 2);
    link_put(queue, health->retries, 2);
    link_put(queue, request.dropped, 2);
    link_put(queue, run.mode, 1);
    link_put(queue, run.leads, 1);
    link_put(queue, shown->signal, 1);
    link_put(queue, shown->quality, 1);
    link_put(queue, health->adc, 1);
    link_put(queue, health->id, 1);
    link_put(queue, (uint32_t)leads->p_off | leads->n_off, 1);
    link_put(queue, leads->railed, 1);
    link_put(queue, leads->spiky, 1);
    link_put(queue, board_flags, 1);
    link_put(queue, OUTBOX_EVENTS, 2);
    link_put(queue, unsent, 2);
    link_put(queue, leads->p_off, 1);
    link_put(queue, leads->n_off, 1);
    link_put(queue,
             (BOARD_JOINED_REFERENCE ? WIRING_JOINED_REFERENCE : 0u) |
                 (health->bias_off ? WIRING_BIAS_OFF : 0u),
             1);
    link_put(queue, FB_VERSION_MAJOR, 1);
    link_put(queue, FB_VERSION_MINOR, 1);
    link_put(queue, FB_VERSION_PATCH, 1);
    link_end(queue);
}

/* A status is made only when it can be the next to leave, so stale ones never pile up. */
static void report(void)
{
    if (!outbox_send()) {
        return;
    }
    const acquire_health *health = acquire_get_health();
    const readout shown = readout_now(run.mode == MODE_REPLAY || health->adc == ADC_RUNNING);
    const bool due = reported.outdated || board_ms() - reported.ms >= STATUS_MS ||
                     health->adc != reported.adc || (is_live() && shown.signal != reported.signal);
    const link_queue queue = run.status_queue;

    if (due && link_waiting(LINK_URGENT) == 0 && link_room(queue) >= OUTBOX_STATUS_ROOM) {
        reported.ms = board_ms();
        reported.adc = health->adc;
        reported.signal = shown.signal;
        reported.outdated = false;
        send_status(queue, health, &shown);
    }
}

static void push_block(unsigned instants)
{
    readout_note_samples(block, instants);
    fb_push(core_state, block, instants, &sink);
    run.samples += instants;
}

/* Returns whether the ADS1299 had anything. */
static bool take_block(void)
{
    const unsigned instants = acquire_read(block, samples_crowded());

    if (instants == 0) {
        return false;
    }
    if (run.mode == MODE_LIVE_PACKED) {
        samples_pack(run.samples, block, instants);
    }
    for (unsigned i = 0; i < instants * BOARD_LEADS; i++) {
        block[i] = ads1299_nanovolts(block[i]);
    }
    if (run.mode == MODE_LIVE_WITH_SAMPLES) {
        samples_send(run.samples, block, instants);
    }
    push_block(instants);
    return true;
}

/* A configuration that is refused leaves the current run alone. */
static uint8_t start(uint8_t mode, uint16_t tag, fb_config config)
{
    if (mode != MODE_REPLAY) {
        config.fs_hz = BOARD_FS_HZ;
        config.leads = BOARD_LEADS;
    }
    const size_t size = fb_state_size(&config);
    if (size == 0 || size > sizeof core_state ||
        fb_init(core_state, sizeof core_state, &config) != FB_OK) {
        return ACK_CONFIG;
    }
    run = (run_state){.mode = mode, .tag = tag, .fs_hz = config.fs_hz, .leads = config.leads};
    /* In mode 2 a host takes the samples that a status counts, and that have not come, for lost. */
    run.status_queue = mode == MODE_LIVE_WITH_SAMPLES ? LINK_BULK : LINK_URGENT;
    readout_start(&config);
    outbox_start();
    samples_start();
    if (mode == MODE_REPLAY) {
        acquire_stop();
    } else {
        acquire_start();
    }
    return ACK_DONE;
}

static uint8_t start_alone(void)
{
    const uint8_t result = start(MODE_LIVE, 0, (fb_config){.method = FB_METHOD_ADAPTIVE});

    return result == ACK_DONE ? result
                              : start(MODE_LIVE, 0, (fb_config){.method = FB_METHOD_CLASSIC});
}

static uint32_t payload(unsigned offset, unsigned size)
{
    return link_field(&request, LINK_HEADER_BYTES + offset, size);
}

static uint8_t on_start(unsigned size)
{
    const uint8_t mode = (uint8_t)payload(2, 1);

    if (size != START_BYTES || mode < MODE_LIVE || mode > MODE_LIVE_PACKED) {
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
        samples_flush();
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
        block[i] = (int32_t)payload(4 + 4 * i, 4);
    }
    push_block(values / run.leads);
    return ACK_DONE;
}

static uint8_t on_resend(void)
{
    outbox_resend(payload(0, 4));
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
    case LINK_RESEND:
        return size == 4 ? on_resend() : ACK_MALFORMED;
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
    outbox_acknowledge((uint16_t)(header >> 16), result);
    reported.outdated = reported.outdated || (type != LINK_REPLAY && type != LINK_RESEND);
}

int main(void)
{
    board_flags = board_init();
    start_alone();
    for (;;) {
        board_feed_watchdog();
        if (request.ready) {
            serve_request();
            report();
        }
        if (!is_live() && board_ms() - request_ms >= ABANDONED_MS) {
            start_alone();
        }
        const bool busy = take_block();
        report();
        if (!busy) {
            board_sleep(&request.ready);
        }
    }
}
