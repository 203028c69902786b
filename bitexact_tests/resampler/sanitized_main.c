/* Resamples two leads from standard input at every rate, and prints how many instants came out. */
#include <stdio.h>
#include <string.h>

#include "fetalbeat.h"

int main(void)
{
    static int32_t input[1000][2], block[1000][2];
    const size_t count = fread(input, sizeof *input, 1000, stdin);
    size_t given = 0;
    for (unsigned fs_hz = 250; fs_hz <= 2048; fs_hz++) {
        int32_t state[FB_RESAMPLER_WORDS(2)];
        if (fb_resampler_init(state, fs_hz, 2) != FB_OK) {
            return 1;
        }
        memcpy(block, input, sizeof block);
        given += fb_resample(state, (int32_t *)block, count);
    }
    printf("%zu", given);
    return 0;
}
