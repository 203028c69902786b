/* From DRDY to an unbroken series of readings. Whatever is lost or cannot be trusted becomes
 * ACQUIRE_MISSING, so time stays right; a failing ADS1299 is named and restarted.
 */
#ifndef ACQUIRE_H
#define ACQUIRE_H

#include "ads1299.h"

/* The instants in one read: 10 ms at 1 kHz. */
#define ACQUIRE_BLOCK 10u

#define ACQUIRE_MISSING 0

/* These travel in the link's status. A fault stays until the chip has worked again. */
typedef enum {
    ADC_IDLE = 0,
    ADC_STARTING = 1,
    ADC_RUNNING = 2,
    ADC_READS_ZEROS = 3,
    ADC_READS_ONES = 4,
    ADC_UNKNOWN_ID = 5,
    ADC_REGISTERS_DIFFER = 6,
    ADC_NO_DRDY = 7,
    ADC_WRONG_RATE = 8,
    ADC_BAD_FRAMES = 9,
    ADC_RAILED = 10,
    ADC_SPIKES = 11,
    ADC_TOO_FEW_CHANNELS = 12
} adc_state;

/* A bit per lead. */
typedef struct {
    uint8_t p_off, n_off, railed, spiky;
} lead_flags;

typedef struct {
    uint32_t overruns; /* instants lost to a full ring */
    uint16_t backlog;  /* the most instants that ever waited in the ring */
    uint16_t retries;
    adc_state adc;
    uint8_t id;
    lead_flags leads; /* at any time in the last half second */
    bool bias_off;    /* at its last test */
} acquire_health;

/* The series begins with the first sample that the chip delivers. */
void acquire_start(void);
void acquire_stop(void);

/* Call at least every tick, even when stopped. Returns the instants written: up to ACQUIRE_BLOCK,
 * often none. With `slowly`, blocks come some 5 ms apart: the UART then keeps up with a backlog,
 * and the ring still drains. */
unsigned acquire_read(int32_t *readings, bool slowly);

/* Since acquire_start. */
const acquire_health *acquire_get_health(void);

#endif
