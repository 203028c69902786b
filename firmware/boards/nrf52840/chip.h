#ifndef CHIP_H
#define CHIP_H

#define CLOCK_MHZ 64u
#define SPI_BASE 0x40023000u /* SPI2 */

/* All on port 0. */
enum { PIN_TX = 6, PIN_RX = 8, PIN_RTS = 5, PIN_CTS = 7 };
enum { PIN_DRDY = 30, PIN_CS = 29, PIN_MOSI = 28, PIN_MISO = 3, PIN_SCK = 4 };

#endif
