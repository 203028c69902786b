/* Stands in for an ADC. Replace it with your own. */
#ifndef INPUT_H
#define INPUT_H

#include <stdint.h>

#define INPUT_LEADS 4
#define INPUT_FS_HZ 1000

/* Each writes the next instant in nanovolts, or returns 0 at the end. */

/* 40 s of a mother at 80 bpm and a fetus at 140. The electrodes are off from 18 to 23 s. */
int input_generate(int32_t *samples_nv);

/* A line of four integers from standard input. */
int input_read(int32_t *samples_nv);

#endif
