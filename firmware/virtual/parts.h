/* How the model's parts reach each other. */
#include "model.h"

#define MICROSECOND ((picoseconds)1000000)
#define MILLISECOND (1000 * MICROSECOND)
#define NEVER UINT64_MAX
#define EARLIER(a, b) ((a) < (b) ? (a) : (b))

void require(bool kept, const char *rule);

void ads1299_model_power_up(void);
/* Makes the conversion that is due, and says whether DRDY fell. */
bool ads1299_model_convert(void);

void peripherals_reset(bool by_watchdog);
uint32_t peripherals_read(uint32_t address, picoseconds horizon);
void peripherals_write(uint32_t address, uint32_t value);
picoseconds peripherals_next_event(void);
/* Does what is due. False if the watchdog has expired. */
bool peripherals_advance(void);
/* The number of the most urgent exception above `*priority`, which becomes its own; or 0. */
unsigned peripherals_pending(unsigned *priority);
void peripherals_taken(unsigned exception);
