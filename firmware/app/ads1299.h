/* The ADS1299, -6 and -4: the first BOARD_LEADS channels at gain 24, with bias drive and DC
 * lead-off. The long waits are the caller's, so that it can keep working through them.
 */
#ifndef ADS1299_H
#define ADS1299_H

#include <stdbool.h>
#include <stdint.h>

#define ADS1299_POWER_UP_MS 1000u /* before any command, for VCAP1 to charge */

/* Between ads1299_wake and ads1299_start. The reference takes 150 ms. In 300 ms, the test current
 * of 6 nA takes a loose bias wire of up to 1.8 nF through the 1 V to its threshold. */
#define ADS1299_SETTLE_MS 300u

/* A reading is a code counted from the negative rail, or else one of these marks. */
enum {
    ADS1299_RAILED = 0,
    ADS1299_P_OFF = 1, /* these two are bits */
    ADS1299_N_OFF = 2,
    ADS1299_BAD_FRAME = 4, /* its fixed status bits are wrong */
    ADS1299_LAST_MARK = ADS1299_BAD_FRAME
};

#define ADS1299_COUNTS_PER_MV 44739

typedef struct {
    uint8_t readings[BOARD_LEADS][3];
} ads1299_frame;

/* 4, 6 or 8, or 0 if this is not the ID of an ADS1299. */
unsigned ads1299_channels(uint8_t id);

/* Wakes and resets the chip, and returns its ID. Turns on the reference and the bias electrode's
 * test only if the ID is known: on an ADS1294/6/8 the same registers mean other things, such as a
 * current through the wearer. */
uint8_t ads1299_wake(void);

/* The result of that test. It needs the bias drive off, so it must be read before the start. */
bool ads1299_bias_is_off(void);

/* Sets every register and starts conversions, unless one reads back wrong. */
bool ads1299_start(unsigned channels);

/* Turns off the reference, the bias drive and the lead-off currents, and enters standby. */
void ads1299_standby(void);

/* Call after DRDY falls. */
void ads1299_read(unsigned channels, ads1299_frame *frame);

int32_t ads1299_reading(const ads1299_frame *frame, unsigned lead);

/* FB_MISSING for a mark. */
int32_t ads1299_nanovolts(int32_t reading);

#endif
