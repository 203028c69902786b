#include "acquire.h"

#include "board.h"
#include "spikes.h"

#define PERIOD_MS (1000u / BOARD_FS_HZ)

#define SLOWLY_EDGES ((5u + PERIOD_MS - 1u) / PERIOD_MS)

/* The ring holds what arrives during the slowest push, on top of the block that was being gathered
 * and a slow read. BOARD_PUSH_MS is for four leads; eight take under 2.5 times as long. */
#define PUSH_MS (BOARD_LEADS > 4 ? BOARD_PUSH_MS * BOARD_LEADS * 5u / 16u : BOARD_PUSH_MS)
#define RING_SLOTS (PUSH_MS / PERIOD_MS + ACQUIRE_BLOCK + SLOWLY_EDGES + 1u)

#define WINDOW_MS 500u    /* the chip is judged once per window */
#define SILENCE_MS 50u    /* without DRDY */
#define RETRY_MS 1000u    /* the rest after a fault */
#define USELESS_WINDOWS 6 /* rails and spikes may pass by themselves: restart only after 3 s */
#define BIAS_WINDOWS 60   /* a test of the bias electrode breaks the signal: seldom repeat it */

typedef enum { STOPPING, STOPPED, RESTING, SETTLING, CONVERTING } chip_phase;

/* The interrupt writes `head`, `edges`, `lost` and `edge_ms`; the main loop `tail` and `filled`. */
static ads1299_frame ring[RING_SLOTS];
static volatile unsigned head, tail;
static volatile uint32_t edges, lost, filled, edge_ms;

static acquire_health health;
static chip_phase phase;
static volatile uint32_t since_ms, wait_ms; /* of the phase; while converting, of the window */
static volatile uint32_t edges_before_window;
static volatile bool stormed;
static uint32_t edges_at_read;
static uint8_t useless_windows, useful_windows; /* in a row */

static struct {
    uint16_t frames, bad_frames;
    uint16_t useless, spoiled; /* frames without a usable lead; those with rails or spikes */
    lead_flags leads;
} window;

static bool begun;          /* the series has had a sample */
static uint32_t covered_ms; /* while the chip is down: the board time that the series has reached */
static uint32_t gap;        /* missing instants that are due before the ring's */

static spike_screen screens[BOARD_LEADS];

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
    window.frames = window.bad_frames = window.useless = window.spoiled = 0;
    window.leads = (lead_flags){0};
}

static void rest(uint32_t now_ms, uint32_t duration_ms)
{
    board_drdy_enable(false);
    ads1299_standby();
    if (phase == CONVERTING) {
        covered_ms = since_ms + (edges - edges_before_window) * PERIOD_MS;
    }
    enter(RESTING, now_ms, duration_ms);
}

static void fail(adc_state fault, uint32_t now_ms)
{
    health.adc = fault;
    health.retries++;
    rest(now_ms, RETRY_MS);
}

static void identify(uint32_t now_ms)
{
    const uint8_t id = health.id = ads1299_wake();

    if (ads1299_channels(id) >= BOARD_LEADS) {
        enter(SETTLING, now_ms, ADS1299_SETTLE_MS + BOARD_TICK_MS);
    } else if (ads1299_channels(id) > 0) {
        fail(ADC_TOO_FEW_CHANNELS, now_ms);
    } else {
        fail(id == 0x00 ? ADC_READS_ZEROS : id == 0xFF ? ADC_READS_ONES : ADC_UNKNOWN_ID, now_ms);
    }
}

static void convert(uint32_t now_ms)
{
    health.bias_off = ads1299_bias_is_off();
    if (!ads1299_start(ads1299_channels(health.id))) {
        fail(ADC_REGISTERS_DIFFER, now_ms);
        return;
    }
    for (unsigned lead = 0; lead < BOARD_LEADS; lead++) {
        spikes_forget(&screens[lead]);
    }
    useless_windows = useful_windows = 0;
    stormed = false;
    edge_ms = now_ms;
    open_window(now_ms, edges);
    board_drdy_enable(true);
}

/* The bias electrode is tested only at a start. So start again when it may be why no lead works,
 * and when it was off and may be back. Electrodes that are off are not the chip's fault. */
static void judge_leads(uint32_t now_ms, uint32_t edges_now)
{
    const bool useless = window.useless > window.frames / 4;
    const bool spoiled = window.spoiled > window.frames / 4;
    const bool recovered = !useless && useless_windows > 0;

    health.adc = !spoiled ? ADC_RUNNING : window.leads.spiky ? ADC_SPIKES : ADC_RAILED;
    useless_windows = useless ? (uint8_t)(useless_windows + 1) : 0;
    useful_windows = useless ? 0 : (uint8_t)(useful_windows + 1);
    open_window(now_ms, edges_now);
    if (useless_windows == USELESS_WINDOWS && spoiled) {
        fail(health.adc, now_ms);
    } else if (useless_windows == USELESS_WINDOWS ||
               (health.bias_off && (recovered || useful_windows == BIAS_WINDOWS))) {
        rest(now_ms, 0);
    }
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
    } else if (window.bad_frames > window.frames / 4) {
        fail(ADC_BAD_FRAMES, now_ms);
    } else {
        judge_leads(now_ms, edges_now);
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
    } else if (due && phase == STOPPING) {
        ads1299_standby();
        phase = STOPPED;
    }
}

static void screen(const ads1299_frame *frame, int32_t *readings)
{
    lead_flags *seen = &window.leads;
    const bool bad = ads1299_reading(frame, 0) == ADS1299_BAD_FRAME;
    bool usable = false, spoiled = false;

    for (unsigned lead = 0; lead < BOARD_LEADS; lead++) {
        const uint8_t bit = (uint8_t)(1u << lead);
        const int32_t reading = ads1299_reading(frame, lead);

        readings[lead] = ACQUIRE_MISSING;
        if (reading <= ADS1299_LAST_MARK) {
            spikes_forget(&screens[lead]);
            seen->p_off |= reading & ADS1299_P_OFF ? bit : 0;
            seen->n_off |= reading & ADS1299_N_OFF ? bit : 0;
            seen->railed |= reading == ADS1299_RAILED ? bit : 0;
            spoiled = spoiled || reading == ADS1299_RAILED;
        } else if (spikes_blank(&screens[lead], reading)) {
            seen->spiky |= bit;
            spoiled = true;
        } else {
            /* At a wrong rate a sound signal gives a wrong heart rate: prove the clock first. */
            readings[lead] = health.adc == ADC_WRONG_RATE ? ACQUIRE_MISSING : reading;
            usable = true;
        }
    }
    window.frames++;
    if (!usable) {
        window.useless++;
        window.spoiled += spoiled;
        window.bad_frames += bad;
    }
}

static unsigned at_most_a_block(uint32_t instants)
{
    return instants < ACQUIRE_BLOCK ? (unsigned)instants : ACQUIRE_BLOCK;
}

unsigned acquire_read(int32_t *readings, bool slowly)
{
    supervise();
    if (slowly && phase == CONVERTING && edges - edges_at_read < SLOWLY_EDGES) {
        return 0;
    }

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
        for (unsigned i = 0; i < count * BOARD_LEADS; i++) {
            readings[i] = ACQUIRE_MISSING;
        }
    } else if (backlog >= ACQUIRE_BLOCK || hole > 0 || phase != CONVERTING) {
        for (; count < at_most_a_block(backlog); count++) {
            screen(&ring[tail], &readings[count * BOARD_LEADS]);
            tail = after(tail);
            begun = true;
        }
    }
    if (count > 0) {
        edges_at_read = edges;
    }
    return count;
}

/* The chip takes no command until it has powered up, which is counted from the reset. */
static void leave_run(chip_phase next)
{
    board_drdy_enable(false);
    tail = head;
    filled = lost;
    gap = 0;
    begun = false;
    enter(next, 0, ADS1299_POWER_UP_MS);
}

void acquire_stop(void)
{
    leave_run(STOPPING);
    health.adc = ADC_IDLE;
}

void acquire_start(void)
{
    leave_run(RESTING);
    health = (acquire_health){.adc = ADC_STARTING};
}

const acquire_health *acquire_get_health(void)
{
    return &health;
}
