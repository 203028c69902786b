/* The ADS1299, -6 and -4: channels 1 to 4 at gain 24, with bias drive and DC lead-off.
 * The long waits are the caller's, so that it can keep working through them.
 */
#ifndef ADS1299_H
#define ADS1299_H

#include <stdbool.h>
#include <stdint.h>

#define ADS1299_LEADS BOARD_LEADS
#define ADS1299_POWER_UP_MS 1000u /* before ads1299_reset, for VCAP1 to charge */
#define ADS1299_REFERENCE_MS 150u /* between ads1299_reset and ads1299_start */

/* Set in `off` when the frame's fixed status bits are wrong. */
#define ADS1299_BAD_FRAME 0x80u

typedef struct {
    uint8_t off;                     /* a bit per lead with either electrode off */
    uint8_t codes[ADS1299_LEADS][3]; /* as the chip sends them */
} ads1299_frame;

/* 4, 6 or 8, or 0 if this is not the ID of an ADS1299. */
unsigned ads1299_channels(uint8_t id);

/* Resets the chip and returns its ID. Turns the reference on only if the ID is known: on an
 * ADS1294/6/8 the same registers mean other things, such as a current through the wearer. */
uint8_t ads1299_reset(void);

/* Sets every register and starts conversions, unless one reads back wrong. */
bool ads1299_start(unsigned channels, unsigned fs_hz);

/* Stops conversions and powers down the reference, the bias drive and the lead-off currents. */
void ads1299_stop(void);

/* Call after DRDY falls. */
void ads1299_read(unsigned channels, ads1299_frame *frame);

/* A code in nV, or FB_MISSING at either rail. */
int32_t ads1299_nanovolts(const uint8_t code[3]);

#endif
