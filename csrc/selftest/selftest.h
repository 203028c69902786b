/* Checks a build of the core on the chip that it is meant for, without a host or a file.
 *
 *     const char *stage = fb_self_test(memory, sizeof memory, FB_METHOD_ADAPTIVE, 4);
 *     if (stage != NULL) { printf("fetalbeat differs at %s\n", stage); }
 */
#ifndef FB_SELFTEST_H
#define FB_SELFTEST_H

#include "../fetalbeat.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Runs 12 s of a generated signal through the core, in `size` bytes at `state`, and compares a
 * checksum of each stage's output with the reference model's.
 *
 * Returns NULL if all are equal. Otherwise it names the first stage that differs, or "events", or
 * "init" if fb_init refuses the memory, the method or the number of leads. */
const char *fb_self_test(void *state, size_t size, unsigned method, unsigned leads);

#ifdef __cplusplus
}
#endif

#endif
