#include "acquire.h"

#include "board.h"
#include "fetalbeat.h"

#define PERIOD_MS (1000u / BOARD_FS_HZ)

/* The ring holds what arrives during the slowest push and the frames sent around it, on top of
 * the block that was being gathered. docs/firmware.md has the arithmetic. */
#define SEND_MS 30u
#define RING_SLOTS ((BOARD_PUSH_MS + SEND_MS) / PERIOD_MS + ACQUIRE_BLOCK + 1u)

#define WINDOW_MS 500u    /* the chip is judged once per window */
#define SILENCE_MS 50u    /* without DRDY */
#define RETRY_MS 1000u    /* the rest after a fault */
#define USELESS_WINDOWS 6 /* rails and spikes may pass by themselves: restart only after 3 s */

/* No ECG on the abdomen moves 1 mV in 1 ms. The chip's filter spreads a spike over 3 samples;
 * what lasts longer is a new offset. */
#define SPIKE_NV (1000000 * (int32_t)PERIOD_MS)
#define SPIKE_SAMPLES 4u

typedef enum { STOPPED, RESTING, SETTLING, CONVERTING } chip_phase;

/* The interrupt writes `head`, `edges`, `lost` and `edge_ms`; the main loop `tail` and `filled`. */
static ads1299_frame ring[RING_SLOTS];
static volatile unsigned head, tail;
static volatile uint32_t edges, lost, filled, edge_ms;

static acquire_health health;
static chip_phase phase;
static volatile uint32_t since_ms, wait_ms; /* of the phase; while converting, of the window */
static volatile uint32_t edges_before_window;
static volatile bool stormed;
static unsigned useless_windows;

static struct {
    unsigned frames, bad_frames, useless;
    lead_flags leads;
} window;

static bool begun;          /* the series has had a sample */
static uint32_t covered_ms; /* while the chip is down: the board time that the series has reached */
static uint32_t gap;        /* missing instants that are due before the ring's */

static struct {
    int32_t last_nv;
    unsigned blanked;
} spike[ADS1299_LEADS];

static unsigned after(unsigned slot)
{
    return slot + 1 == RING_SLOTS ? 0 : slot + 1;
}

static unsigned waiting(void)
{
    const unsigned end = head;

    return end >= tail ? end - tail : end + RING_SLOTS - tail;
}

void app_on_drdy(void)
{
    edges++;
    edge_ms = board_ms();
    if ((edges - edges_before_window) * PERIOD_MS > 2 * (edge_ms - since_ms) + SILENCE_MS) {
        board_drdy_enable(false); /* far too fast: the main loop might never run to see it */
        stormed = true;
    } else if (after(head) == tail || lost != filled) {
        lost++; /* until the ring has drained, so that the hole is at its end */
    } else {
        ads1299_read(ads1299_channels(health.id), &ring[head]);
        head = after(head);
    }
}

static void enter(chip_phase next, uint32_t now_ms, uint32_t duration_ms)
{
    phase = next;
    since_ms = now_ms;
    wait_ms = duration_ms;
}

static void open_window(uint32_t now_ms, uint32_t edges_now)
{
    edges_before_window = edges_now; /* first, or the interrupt could see a storm */
    enter(CONVERTING, now_ms, WINDOW_MS);
    window.frames = window.bad_frames = window.useless = 0;
    window.leads = (lead_flags){0};
}

static void halt_chip(void)
{
    board_drdy_enable(false);
    if (phase == SETTLING || phase == CONVERTING) {
        ads1299_stop();
    }
}

static void fail(adc_state fault, uint32_t now_ms)
{
    halt_chip();
    if (phase == CONVERTING) {
        covered_ms = since_ms + (edges - edges_before_window) * PERIOD_MS;
    }
    health.adc = fault;
    health.retries++;
    enter(RESTING, now_ms, RETRY_MS);
}

static void identify(uint32_t now_ms)
{
    const uint8_t id = health.id = ads1299_reset();

    if (ads1299_channels(id) > 0) {
        enter(SETTLING, now_ms, ADS1299_REFERENCE_MS + BOARD_TICK_MS);
    } else {
        fail(id == 0x00 ? ADC_READS_ZEROS : id == 0xFF ? ADC_READS_ONES : ADC_UNKNOWN_ID, now_ms);
    }
}

static void convert(uint32_t now_ms)
{
    if (!ads1299_start(ads1299_channels(health.id), BOARD_FS_HZ)) {
        fail(ADC_REGISTERS_DIFFER, now_ms);
        return;
    }
    for (unsigned lead = 0; lead < ADS1299_LEADS; lead++) {
        spike[lead].blanked = SPIKE_SAMPLES; /* take the first sample as it comes */
    }
    useless_windows = 0;
    stormed = false;
    edge_ms = now_ms;
    open_window(now_ms, edges);
    board_drdy_enable(true);
}

static void judge_window(uint32_t now_ms)
{
    const uint32_t edges_now = edges;
    const uint32_t signal_ms = (edges_now - edges_before_window) * PERIOD_MS;
    const uint32_t board_time_ms = now_ms - since_ms;
    const uint32_t slack_ms = board_time_ms / 8; /* two RC clocks, a tick and the chip's settling */

    health.leads = window.leads;
    if (signal_ms + slack_ms < board_time_ms || signal_ms > board_time_ms + slack_ms) {
        fail(ADC_WRONG_RATE, now_ms);
        return;
    }
    if (window.bad_frames > window.frames / 4) {
        fail(ADC_BAD_FRAMES, now_ms);
        return;
    }
    if (window.useless > window.frames / 4) {
        health.adc = window.leads.spiky ? ADC_SPIKES : ADC_RAILED;
        useless_windows++;
    } else {
        health.adc = ADC_RUNNING;
        useless_windows = 0;
    }
    open_window(now_ms, edges_now);
    if (useless_windows == USELESS_WINDOWS) {
        fail(health.adc, now_ms);
    }
}

static void supervise(void)
{
    const uint32_t last_edge_ms = edge_ms; /* read first, so that it is never after now */
    const uint32_t now_ms = board_ms();
    const bool due = now_ms - since_ms >= wait_ms;

    if (phase == CONVERTING) {
        if (stormed) {
            fail(ADC_WRONG_RATE, now_ms);
        } else if (now_ms - last_edge_ms >= SILENCE_MS) {
            fail(ADC_NO_DRDY, now_ms);
        } else if (due) {
            judge_window(now_ms);
        }
        return;
    }
    if (waiting() > 0 || lost != filled) {
        return; /* what came before the fault goes out first */
    }
    if (begun && now_ms - covered_ms <= INT32_MAX) {
        const uint32_t instants = (now_ms - covered_ms) / PERIOD_MS;
        gap += instants;
        covered_ms += instants * PERIOD_MS;
    }
    if (due && phase == RESTING) {
        identify(now_ms);
    } else if (due && phase == SETTLING) {
        convert(now_ms);
    }
}

static bool is_spike(unsigned lead, int32_t nv)
{
    const int32_t step = nv - spike[lead].last_nv;

    if ((step > SPIKE_NV || step < -SPIKE_NV) && spike[lead].blanked < SPIKE_SAMPLES) {
        spike[lead].blanked++;
        return true;
    }
    spike[lead].last_nv = nv;
    spike[lead].blanked = 0;
    return false;
}

static void screen(const ads1299_frame *frame, int32_t *samples_nv)
{
    unsigned good = 0, spoiled = 0;

    for (unsigned lead = 0; lead < ADS1299_LEADS; lead++) {
        const uint8_t bit = (uint8_t)(1u << lead);
        const int32_t nv = ads1299_nanovolts(frame->codes[lead]);

        samples_nv[lead] = FB_MISSING;
        if (frame->off & (bit | ADS1299_BAD_FRAME)) {
            window.leads.off |= frame->off & bit;
        } else if (nv == FB_MISSING) {
            window.leads.railed |= bit;
            spoiled++;
        } else if (is_spike(lead, nv)) {
            window.leads.spiky |= bit;
            spoiled++;
        } else {
            /* At a wrong rate a sound signal gives a wrong heart rate: prove the clock first. */
            samples_nv[lead] = health.adc == ADC_WRONG_RATE ? FB_MISSING : nv;
            good++;
        }
    }
    window.frames++;
    window.bad_frames += frame->off == ADS1299_BAD_FRAME;
    window.useless +=
        good == 0 && spoiled > 0; /* electrodes that are off are not the chip's fault */
}

static unsigned at_most_a_block(uint32_t instants)
{
    return instants < ACQUIRE_BLOCK ? (unsigned)instants : ACQUIRE_BLOCK;
}

unsigned acquire_read(int32_t *samples_nv)
{
    supervise();

    const uint32_t hole = lost - filled; /* read first: while there is one, the ring cannot grow */
    const unsigned backlog = waiting();
    unsigned count = 0;

    if (backlog > health.backlog) {
        health.backlog = (uint16_t)backlog;
    }
    if (backlog == 0) {
        gap += hole;
        filled += hole;
        health.overruns += hole;
    }
    if (gap > 0) {
        count = at_most_a_block(gap);
        gap -= count;
        for (unsigned i = 0; i < count * ADS1299_LEADS; i++) {
            samples_nv[i] = FB_MISSING;
        }
    } else if (backlog >= ACQUIRE_BLOCK || hole > 0 || phase != CONVERTING) {
        for (; count < at_most_a_block(backlog); count++) {
            screen(&ring[tail], &samples_nv[count * ADS1299_LEADS]);
            tail = after(tail);
            begun = true;
        }
    }
    return count;
}

void acquire_stop(void)
{
    halt_chip();
    phase = STOPPED;
    health.adc = ADC_IDLE;
}

void acquire_start(void)
{
    acquire_stop();
    tail = head;
    filled = lost;
    gap = 0;
    begun = false;
    health = (acquire_health){.adc = ADC_STARTING};
    enter(RESTING, 0, ADS1299_POWER_UP_MS); /* counted from reset */
}

const acquire_health *acquire_get_health(void)
{
    return &health;
}
