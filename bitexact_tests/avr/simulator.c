/* Runs an ATmega1284P program in simavr, with 64 KiB of RAM in place of 16 so that every method
 * fits. What the program writes to GPIOR0 goes to standard output; sleeping ends it. */
#include <simavr/sim_avr.h>
#include <simavr/sim_io.h>
#include <stdio.h>

#define GPIOR0 0x3E

static void print(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *user)
{
    (void)avr, (void)address, (void)user;
    putchar(byte);
}

int main(void)
{
    int state;
    avr_t *avr = avr_make_mcu_by_name("atmega1284p");
    avr->ramend = 0xFF00;
    avr_init(avr);
    if (fread(avr->flash, 1, avr->flashend, stdin) == 0) {
        return 2;
    }
    avr_register_io_write(avr, GPIOR0, print, NULL);
    do {
        state = avr_run(avr);
    } while (state == cpu_Running);
    return state != cpu_Done;
}
