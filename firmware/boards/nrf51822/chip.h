#ifndef CHIP_H
#define CHIP_H

#define CLOCK_MHZ 16u
#define SPI_BASE 0x40004000u /* SPI1 */

enum { PIN_TX = 24, PIN_RX = 25, PIN_RTS = 1, PIN_CTS = 2 };
enum { PIN_DRDY = 18, PIN_CS = 16, PIN_MOSI = 21, PIN_MISO = 22, PIN_SCK = 23 };

#endif
