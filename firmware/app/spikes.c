#include "spikes.h"

#include "ads1299.h"

/* No ECG on the abdomen moves 1 mV in 1 ms. The chip's filter spreads a spike over 3 samples;
 * what lasts longer is a new offset. */
#define SPIKE_COUNTS (ADS1299_COUNTS_PER_MV * (int32_t)(1000u / BOARD_FS_HZ))
#define SPIKE_SAMPLES 4u

/* Mains can move as fast, but its steps follow s[n] = 2 cos(w) s[n-1] - s[n-2]. With w for 55 Hz,
 * that explains 12 mV of either frequency at 250 Hz, and over 100 mV at 1 kHz. */
#define TWO_COS_Q5 (BOARD_FS_HZ == 1000 ? 60 : BOARD_FS_HZ == 500 ? 49 : 12)

static bool is_large(int32_t step)
{
    return step > SPIKE_COUNTS || step < -SPIKE_COUNTS;
}

void spikes_forget(spike_screen *screen)
{
    screen->known = screen->blanked = 0;
}

bool spikes_blank(spike_screen *screen, int32_t reading)
{
    int32_t *past = screen->past;
    const int32_t mains_step = (past[0] - past[1]) * TWO_COS_Q5 / 32 - (past[1] - past[2]);
    const bool surprising = screen->known == 3 && is_large(reading - past[0] - mains_step);
    const bool blank = is_large(reading - screen->level) &&
                       (screen->blanked == 0 ? surprising : screen->blanked < SPIKE_SAMPLES);

    past[2] = past[1];
    past[1] = past[0];
    past[0] = reading;
    if (screen->known < 3) {
        screen->known++;
    }
    if (blank) {
        screen->blanked++;
    } else {
        screen->blanked = 0;
        screen->level = reading;
    }
    return blank;
}
